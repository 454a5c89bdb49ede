import type { ErrorHandler } from '../../support/guard.js';
import { settlesWithin } from '../background/deadline.js';
import type { Attributes } from '../model/parts.js';
import type { AttributeInput } from '../model/types.js';
import { resourceFromEnvironment } from './environment.js';

/** A `Resource` of the OpenTelemetry SDK, by shape. */
export interface SdkResource {
  readonly attributes: Readonly<Record<string, unknown>>;
  readonly schemaUrl?: string | undefined;
  readonly asyncAttributesPending?: boolean | undefined;
  waitForAsyncAttributes?(): Promise<void>;
  merge(other: never): unknown;
}

export type ResourceOption = AttributeInput | SdkResource;

/** What is said once of all the spans of a service. */
export interface Resource {
  readonly attributes: Readonly<Attributes>;
  readonly schemaUrl: string | undefined;
}

const THIS_LIBRARY = {
  'telemetry.sdk.name': 'throughline',
  'telemetry.sdk.language': 'nodejs',
  'telemetry.sdk.version': '0.1.0',
};
/** Leaves a flush the time to send. */
const DETECTION_MS = 2000;

/** Joins what the library, the environment, the `resource` option and the service's name say, each over the last. */
export class Resources {
  readonly #given: ResourceOption;
  readonly #report: ErrorHandler;
  readonly #byService = new Map<string, Resource>();
  #environment: Attributes = {};
  /** Kept until first use, by when the tracer's `onError` is known. */
  #mistake: unknown;
  #detection: Promise<unknown> | undefined;

  constructor(given: ResourceOption | undefined, report: ErrorHandler) {
    this.#given = given ?? {};
    this.#report = report;
    try {
      this.#environment = resourceFromEnvironment();
    } catch (error) {
      this.#mistake = error;
    }
  }

  /** What to wait for before `of`, while the SDK's detectors are at work. A slow one's findings are added later. */
  detecting(): Promise<unknown> | undefined {
    const given = this.#given;
    if (!isSdkResource(given) || !given.asyncAttributesPending) return undefined;
    const detect = async (): Promise<void> => {
      await given.waitForAsyncAttributes?.();
      this.#byService.clear();
    };
    this.#detection ??= settlesWithin(DETECTION_MS, detect().catch(this.#report));
    return this.#detection;
  }

  /** The same object each time, because exporters group by its identity. */
  of(service: string): Resource {
    const resource = this.#byService.get(service) ?? this.#create(service);
    this.#byService.set(service, resource);
    return resource;
  }

  #create(service: string): Resource {
    if (this.#mistake !== undefined) this.#report(this.#mistake);
    this.#mistake = undefined;
    const given = this.#given;
    // The SDK's default resource names the SDK, which did not make these spans.
    const entries = isSdkResource(given)
      ? Object.entries(given.attributes).filter(([key]) => !Object.hasOwn(THIS_LIBRARY, key))
      : Object.entries(given);
    const own = Object.fromEntries(entries.filter(([, value]) => value !== undefined && value !== null));
    return {
      attributes: { ...THIS_LIBRARY, ...this.#environment, ...own, 'service.name': service },
      schemaUrl: isSdkResource(given) ? given.schemaUrl : undefined,
    };
  }
}

function isSdkResource(given: ResourceOption): given is SdkResource {
  return typeof given.merge === 'function';
}
