import { show } from '../../support/options.js';

/** The service's name as OpenTelemetry's variables give it. Throws if neither does. */
export function serviceFromEnvironment(): string {
  const service = process.env.OTEL_SERVICE_NAME?.trim() || resourceFromEnvironment()['service.name'];
  if (service) return service;
  throw new TypeError(
    'createSpans: service must be a non-empty string, unless OTEL_SERVICE_NAME or OTEL_RESOURCE_ATTRIBUTES names it.',
  );
}

/** `OTEL_RESOURCE_ATTRIBUTES`. One bad entry throws, because the standard says to use none of them then. */
export function resourceFromEnvironment(): Record<string, string> {
  const entries = process.env.OTEL_RESOURCE_ATTRIBUTES?.split(',') ?? [];
  return Object.fromEntries(entries.filter((entry) => entry.trim() !== '').map(keyAndValueOf));
}

function keyAndValueOf(entry: string): [string, string] {
  const separator = entry.indexOf('=');
  const key = decoded(entry.slice(0, Math.max(separator, 0)));
  const value = decoded(entry.slice(separator + 1));
  if (key && value !== undefined) return [key, value];
  throw new TypeError(
    `OTEL_RESOURCE_ATTRIBUTES is not used: ${show(entry)} is not key=value, with "," written as %2C and "%" as %25.`,
  );
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text.trim());
  } catch {
    return undefined;
  }
}
