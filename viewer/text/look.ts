import { type Severity, severityOf } from '../analysis/severity.js';
import type { Zone } from '../input/labels/zones.js';
import { Clock } from './clock.js';

const COLOURS: Record<Severity, string> = { error: '\x1b[31m', warning: '\x1b[33m', info: '\x1b[32m' };
const DEFAULT_COLOUR = '\x1b[39m';

/** How times and levels appear to this reader. */
export interface Look {
  readonly clock: Clock;
  /** `text` in the colour of a level, if colours are on. It must be `printable` already. */
  paint(level: string | undefined, text: string): string;
}

export function lookOf({ zone, out }: { readonly zone?: Zone | undefined; readonly out?: string | undefined }): Look {
  const hasColours = out === undefined && process.stdout.isTTY && wantsColours(process.env);
  return {
    clock: new Clock(zone),
    paint(level, text) {
      const severity = hasColours ? severityOf(level) : undefined;
      return severity === undefined ? text : COLOURS[severity] + text + DEFAULT_COLOUR;
    },
  };
}

function wantsColours({ FORCE_COLOR, NO_COLOR, TERM }: NodeJS.ProcessEnv): boolean {
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !NO_COLOR && TERM !== 'dumb';
}
