import { remembering } from '../remembering.js';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export interface Zone {
  readonly name: string;
  /** By how many milliseconds its clocks are ahead of UTC at that instant. */
  offsetAt(instant: number): number;
}

/** Hours ahead of UTC. Of several meanings, the first is taken unless the reader's zone has another. */
const ABBREVIATIONS = new Map<string, readonly number[]>(
  Object.entries({
    'Z UT UTC GMT WET': [0],
    'CET MET MEZ WEST WAT': [1],
    'CEST MEST MESZ EET SAST CAT': [2],
    'EEST MSK EAT IDT TRT': [3],
    PKT: [5],
    'ICT WIB': [7],
    'HKT SGT AWST PHT MYT': [8],
    'JST KST': [9],
    ACST: [9.5],
    AEST: [10],
    ACDT: [10.5],
    AEDT: [11],
    NZST: [12],
    NZDT: [13],
    NDT: [-2.5],
    'ADT BRT ART': [-3],
    NST: [-3.5],
    EDT: [-4],
    'EST CDT': [-5],
    MDT: [-6],
    'MST PDT': [-7],
    'PST AKDT': [-8],
    AKST: [-9],
    HST: [-10],
    AST: [-4, 3],
    BST: [1, 6],
    CST: [-6, 8, -5],
    GST: [4, -2],
    IST: [5.5, 1, 2],
  }).flatMap(([names, hours]) => names.split(' ').map((name) => [name, hours.map((hour) => hour * HOUR)] as const)),
);

export const ZONE_ABBREVIATIONS: readonly string[] = [...ABBREVIATIONS.keys()];

const OFFSET = /^(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d)(?::(\d\d))?)?$/i;
/** Clocks are changed on a quarter of an hour, so one answer of `Intl`, which is slow, serves that long. */
const STEADY = 15 * MINUTE;
const MAX_REMEMBERED = 10_000;

export const MACHINE_ZONE: Zone = {
  name: "this machine's zone",
  offsetAt: (instant) => -new Date(instant).getTimezoneOffset() * MINUTE,
};

/** What `+01:00`, `GMT+0100` or `CET` can mean: one offset, several, or none if it is no zone. */
export function offsetsOf(text: string): readonly number[] {
  const known = ABBREVIATIONS.get(text);
  if (known !== undefined) return known;
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  if (sign === undefined) return [];
  return [(sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND)];
}

/** The value of `--zone`. It throws an error that tells the user what to give. */
export function zoneNamed(name: string): Zone {
  const [offset, other] = offsetsOf(name.toUpperCase());
  const advice = '--zone takes a name such as Europe/Berlin, an offset such as +01:00, or UTC.';
  if (other !== undefined) throw new Error(`Several zones are called '${name}'. ${advice}`);
  // Whoever says CET means the zone, which is on CEST in summer.
  const place = PLACES.get(name.toUpperCase());
  if (offset !== undefined && place === undefined) return { name, offsetAt: () => offset };
  try {
    return ianaZone(place ?? name);
  } catch {
    throw new Error(`Unknown zone '${name}'. ${advice}`);
  }
}

const PLACES = new Map(
  Object.entries({
    WET: 'Europe/Lisbon',
    CET: 'Europe/Berlin',
    EET: 'Europe/Athens',
    EST: 'America/New_York',
    PST: 'America/Los_Angeles',
  }),
);

function ianaZone(name: string): Zone {
  const format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
  const offsetIn = remembering((period: number) => {
    const part = format.formatToParts(period * STEADY).find(({ type }) => type === 'timeZoneName');
    return offsetsOf(part?.value ?? '')[0] ?? 0;
  }, MAX_REMEMBERED);
  return { name, offsetAt: (instant) => offsetIn(Math.floor(instant / STEADY)) };
}

/**
 * When the zone's clocks show `wall`, which is a date and time counted as if in UTC. That is twice in the hour that
 * repeats when they are put back.
 */
export function instantsOf(wall: number, zone: Zone): [number, ...number[]] {
  const before = wall - zone.offsetAt(wall - DAY);
  const after = wall - zone.offsetAt(wall + DAY);
  const showsIt = (instant: number): boolean => instant + zone.offsetAt(instant) === wall;
  if (before === after || !showsIt(after)) return [before];
  return showsIt(before) ? [before, after] : [after];
}
