export const DEFAULT_LIMIT = 20;

export const HELP = `Usage: throughline show FILE... [--trace ID] [--failed] [--service NAME] [--name PATTERN] [--limit N]
                        [--zone ZONE] [--format text|csv|json|html] [--out FILE]
       throughline logs FILE... --trace ID [--follow] [--zone ZONE] [--format text|json|html] [--out FILE]
       throughline find FILE... [--where KEY=VALUE]... [--level LEVEL] [--since TIME] [--until TIME]
                        [--limit N] [--zone ZONE] [--format text|json] [--out FILE]

show  merges the span and log files of several services, and shows where a request's time went.
      With several traces and no --trace, it lists the slowest.
logs  prints one request's log entries from all services, in order of time.
find  lists the requests in logs, for when you have no ID. Different entries of a request may meet
      different conditions.

  FILE               spans as OTLP, Zipkin or Jaeger JSON; logs as JSON or text, or a log backend's export
                     as JSON or CSV; also gzipped, or a folder of them; - is standard input
  --trace ID         a trace ID, or the value of a named trace such as X-Trace-ID
  --limit N          how many traces or requests; default: ${DEFAULT_LIMIT}
  --zone ZONE        for times without a zone, such as UTC, Europe/Berlin or +01:00; default: this machine's
  --format NAME      default: by the extension of --out, or else text
  --out FILE         write there, not to standard output
  -h, --help         show this text
  --version          show the version

show:
  --failed           only traces with a failed span
  --service NAME     only traces with a span of this service
  --name PATTERN     only traces with a span of this name; * stands for anything

logs:
  -f, --follow       go on printing entries as they are written

find:
  --where KEY=VALUE  only requests with this whole value, such as userId=u7, res.statusCode=502 or
                     service=payments; may be repeated
  --level LEVEL      only requests with an entry of this level or worse: trace, debug, info, warn, error, fatal
  --since TIME       only requests with an entry from then on: 14:05, 2:05pm, 2027-01-15 14:05:30, or 10m ago
  --until TIME       only requests with an entry up to then; 14:05 includes that minute

Exit codes: 0 shown, perhaps with warnings; 1 unreadable file or nothing found; 2 wrong usage.
`;
