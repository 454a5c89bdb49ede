import { engineOf } from '../lifecycle/engine.js';
import type { Tracer } from './tracer.js';
import type { AnyTask } from './wrapper.js';

/** A method decorator, both standard and for TypeScript's `experimentalDecorators`. */
export interface TracedDecorator {
  <Method extends AnyTask>(method: Method, context: { readonly kind: 'method' }): Method;
  <Method extends AnyTask>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
}

/** What the reflect-metadata package adds to `Reflect`. */
interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Gives each call of a method fresh values, as `tracer.manage` does.
 *
 * @example
 * class Reports {
 *   \@traced(tracer)
 *   async nightly() {}
 * }
 */
export function traced<N extends string>(tracer: Tracer<N>): TracedDecorator {
  engineOf('@traced', tracer);
  const manage = (method: unknown): AnyTask => {
    if (typeof method !== 'function') throw new TypeError('@traced decorates methods only: use tracer.manage() here.');
    const managed = tracer.manage(method as AnyTask);
    copyMetadata(method, managed);
    return managed;
  };
  return ((target: unknown, context: { kind?: string } | undefined, descriptor?: PropertyDescriptor) =>
    typeof context === 'object'
      ? manage(context.kind === 'method' && target)
      : { ...descriptor, value: manage(descriptor?.value) }) as TracedDecorator;
}

/** NestJS keeps routes and schedules as metadata on the method's function, which the wrapper replaces. */
function copyMetadata(from: object, to: object): void {
  const metadata = Reflect as unknown as MetadataApi;
  for (const key of metadata.getOwnMetadataKeys?.(from) ?? []) {
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, from), to);
  }
}
