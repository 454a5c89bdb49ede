import { SCALES, type Scale } from './levels.js';

export type Label = 'time' | 'level' | 'service' | 'message';

/** What a key of a record stands for. */
export interface Meaning {
  readonly label: Label;
  /** Of two keys for one label, the lower wins. */
  readonly order: number;
  /** The key as the tables have it. */
  readonly name: string;
  /** As in `TimeGenerated [UTC]`. */
  readonly zone: string | undefined;
}

/** Keys match in any case, with or without `_` and `-`. A dot also stands for nesting. The best comes first. */
const KEYS: Record<Label, string> = {
  time: `time timestamp @timestamp ts datetime date @t timeUnixNano tsNs asctime timeMillis instant eventTime logTime
    TimeGenerated __REALTIME_TIMESTAMP msec time_iso8601 time_local start_time StartUTC StartLocal request_received_at
    t.$date record.time.timestamp created created_at observedTimeUnixNano observedTimestamp receiveTimestamp`,
  level: `level log.level severity levelname lvl @l @level severityText logLevel error_severity SeverityLevel levelStr
    level.levelStr record.level.name severityNumber levelno PRIORITY detected_level status at`,
  service: `service service.name serviceName app application appName app.name resource.service.name
    resource.attributes.service.name resources.service.name dd.service serviceContext.service AppRoleName
    cloud_RoleName ContainerAppName resource.labels.service_name resource.labels.function_name
    resource.labels.container_name resource.labels.module_id labels.service_name labels.service labels.app
    Properties.Application function_name name`,
  message: `msg message @m @message RenderedMessage @mt MessageTemplate short_message body textPayload
    jsonPayload.message jsonPayload.msg record.message event content OuterMessage`,
};

/** Where a service runs, which names it if nothing else does. */
const PLACE_KEYS = `container container_name kubernetes.container_name kubernetes.container.name container.name
  k8s.container.name labels.container SYSLOG_IDENTIFIER _SYSTEMD_UNIT labels.job`;

const SCALE_OF_KEY: Readonly<Record<string, Scale>> = {
  severity: SCALES.severity,
  loglevel: SCALES.dotnet,
  severitylevel: SCALES.azure,
  severitynumber: SCALES.otlp,
  levelno: SCALES.python,
  priority: SCALES.syslog,
};

const IGNORED = /[\s_-]/g;
const SPACES = /\s+/;
const ZONE_IN_NAME = /[[(]([^[\]()]+)[\])]$/;
const MAX_KEY = 60;
const MAX_REMEMBERED = 10_000;

export const plainKey = (key: string): string => key.toLowerCase().replace(IGNORED, '');

const MEANINGS = new Map<string, Meaning>();
for (const [label, keys] of Object.entries({ ...KEYS, service: `${KEYS.service} ${PLACE_KEYS}` })) {
  for (const [order, name] of keys.split(SPACES).map(plainKey).entries()) {
    MEANINGS.set(name, { label: label as Label, order, name, zone: undefined });
  }
}

/** Logs repeat their keys, and a look-up is far quicker than `plainKey`. */
const remembered = new Map<string, Meaning | null>();

export function meaningOf(key: string): Meaning | undefined {
  if (key.length > MAX_KEY) return undefined;
  let meaning = remembered.get(key);
  if (meaning === undefined) {
    const inBrackets = ZONE_IN_NAME.exec(key);
    const known = MEANINGS.get(plainKey(key.slice(0, inBrackets?.index)));
    meaning = known === undefined ? null : { ...known, zone: inBrackets?.[1] };
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    remembered.set(key, meaning);
  }
  return meaning ?? undefined;
}

/** Which label a key or a column can give, if its value fits. */
export const labelOfKey = (key: string): Label | undefined => meaningOf(key)?.label;

export const scaleOf = ({ name }: Meaning): Scale | undefined => SCALE_OF_KEY[name];
