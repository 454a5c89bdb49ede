import type { Json } from '../json.js';
import { remembering } from '../remembering.js';
import { SCALES, type Scale } from './levels.js';

export type Label = 'time' | 'level' | 'service' | 'container' | 'message';

/** What a key of a record stands for. */
export interface Meaning {
  readonly label: Label;
  /** Of two keys for one label, the lower wins. */
  readonly order: number;
  /** The key as `plainKey` spells it. */
  readonly name: string;
  /** As in `TimeGenerated [UTC]`. */
  readonly zone: string | undefined;
  /** Programs also use it for data of their own, so it stays among the fields, and its value must fit well. */
  readonly isWeak: boolean;
  /** It counts only in a record that also has one of these keys. */
  readonly beside: readonly string[] | undefined;
}

/**
 * Keys match in any case, with or without `_` and `-`. A dot also stands for nesting. The best comes first, and `?`
 * marks a weak one.
 */
const KEYS: Record<Label, string> = {
  time: `time timestamp @timestamp ts datetime date @t timeUnixNano tsNs asctime timeMillis eventTime logTime
    TimeGenerated __REALTIME_TIMESTAMP msec time_iso8601 time_local timestamp_ms start_time StartUTC StartLocal t.$date
    record.time.timestamp instant.epochSecond created observedTimeUnixNano observedTimestamp receiveTimestamp`,
  level: `levelname type level log.level severity lvl @l @level severityText logLevel error_severity SeverityLevel
    level.levelStr record.level.name @fields.level severityNumber levelno PRIORITY detected_level status? at?`,
  service: `service service.name serviceName app application appName app.name resource.service.name
    resource.attributes.service.name resources.service.name dd.service serviceContext.service AppRoleName
    cloud_RoleName ContainerAppName ContainerAppName_s resource.labels.service_name resource.labels.function_name
    resource.labels.container_name resource.labels.module_id labels.service_name labels.service labels.app
    Properties.Application name`,
  container: `container? container_name? kubernetes.container_name? kubernetes.container.name? container.name?
    k8s.container.name? labels.container? SYSLOG_IDENTIFIER _SYSTEMD_UNIT function_name? job?`,
  message: `msg message @m @message RenderedMessage @mt MessageTemplate short_message textPayload jsonPayload.message
    jsonPayload.msg record.message OuterMessage args data body? event? content? action?`,
};

const BESIDE: Readonly<Record<string, readonly string[]>> = {
  // pino and bunyan call the service `name`. In a line of winston, that is the name of an error or a user.
  name: ['msg', 'pid'],
  // Python
  created: ['levelname'],
  // consola
  type: ['args'],
  args: ['type'],
  // log4js
  data: ['categoryName'],
  // journald, and not a job's priority
  priority: ['PRIORITY', 'facility'],
  // Kubernetes and Loki, and not a program's own containers and jobs
  container: ['pod', 'namespace'],
  job: ['instance', 'filename'],
  // Lambda's Powertools
  functionname: ['function_arn', 'function_request_id'],
};

const SCALE_OF_KEY: Readonly<Record<string, Scale>> = {
  severity: SCALES.severity,
  loglevel: SCALES.dotnet,
  severitylevel: SCALES.azure,
  severitynumber: SCALES.otlp,
  levelno: SCALES.python,
  priority: SCALES.syslog,
};

const IGNORED = /[\s_?-]/g;
const SPACES = /\s+/;
const ZONE_IN_NAME = /[[(]([^[\]()]+)[\])]$/;
const MAX_KEY = 60;
const MAX_REMEMBERED = 10_000;

export const plainKey = (key: string): string => key.toLowerCase().replace(IGNORED, '');

const MEANINGS = new Map<string, Meaning>();
/** `resource` and `resource.labels`, for `resource.labels.service_name`. */
const PARENTS = new Set<string>();
for (const [label, keys] of Object.entries(KEYS) as [Label, string][]) {
  for (const [order, key] of keys.split(SPACES).entries()) {
    const name = plainKey(key);
    MEANINGS.set(name, { label, order, name, zone: undefined, isWeak: key.endsWith('?'), beside: BESIDE[name] });
    for (let dot = name.indexOf('.'); dot !== -1; dot = name.indexOf('.', dot + 1)) PARENTS.add(name.slice(0, dot));
  }
}

/** Logs repeat their keys, and a look-up is far quicker than `plainKey`. */
function byKey<Result>(read: (key: string) => Result | undefined): (key: string) => Result | undefined {
  const remembered = remembering(read, MAX_REMEMBERED);
  return (key) => (key.length > MAX_KEY ? undefined : remembered(key));
}

export const meaningOf = byKey((key): Meaning | undefined => {
  const inBrackets = ZONE_IN_NAME.exec(key);
  const known = MEANINGS.get(plainKey(key.slice(0, inBrackets?.index)));
  return known && { ...known, zone: inBrackets?.[1] };
});

/** Whether an object under this key can hold a label. */
export const isParentKey = byKey((key) => PARENTS.has(plainKey(key)));

/** Which label a key or a column can give by itself, if its value fits. */
export function labelOfKey(key: string): Exclude<Label, 'container'> | undefined {
  const meaning = meaningOf(key);
  if (meaning === undefined || meaning.beside !== undefined) return undefined;
  return meaning.label === 'container' ? 'service' : meaning.label;
}

/** pino's, unless the key tells otherwise, or the record is in Graylog's format. */
export function scaleOf({ name }: Meaning, record: Json): Scale {
  return SCALE_OF_KEY[name] ?? ('short_message' in record || 'facility' in record ? SCALES.syslog : SCALES.pino);
}
