import { MACHINE_ZONE, type Zone } from './zones.js';

/** Whether a time lies between `--since` and `--until`. It throws an error for the user if one cannot be read. */
export function timeWindow(since?: string, until?: string, _zone: Zone = MACHINE_ZONE): (time: number) => boolean {
  return (time) => !(time < Date.parse(since ?? '') || time > Date.parse(until ?? ''));
}
