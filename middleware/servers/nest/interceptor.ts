import type { Inbound } from '../core/inbound.js';

interface Observer {
  next(value: unknown): void;
  error(error: unknown): void;
  complete(): void;
}

interface Observable {
  subscribe(observer: Observer): unknown;
}

type ObservableClass = new (subscribe: (observer: Observer) => unknown) => Observable;

interface ExecutionContext {
  getType(): string;
  switchToHttp(): { getRequest(): { raw?: object } };
}

interface Interceptor {
  intercept(context: ExecutionContext, next: { handle(): Observable }): Observable;
}

const reached = new WeakSet<object>();

/** Known with spans on only. */
export const reachedController = (request: object): boolean => reached.has(request);

/** Shows the span what a pipe or handler throws. Nest's filters answer it, so the platform never hears. */
export function spanInterceptor(inbound: Pick<Inbound<never>, 'find'>): Interceptor {
  return {
    intercept(context, next) {
      const results = next.handle();
      if (context.getType() !== 'http') return results;
      const request = context.switchToHttp().getRequest();
      const observer = (inbound.find(request) ?? (request.raw && inbound.find(request.raw)))?.observer;
      reached.add(request);
      // RxJS's `tap`, without importing it.
      return new (results.constructor as ObservableClass)((subscriber) =>
        results.subscribe({
          next: (value) => subscriber.next(value),
          error(error) {
            observer?.caught(error);
            subscriber.error(error);
          },
          complete: () => subscriber.complete(),
        }),
      );
    },
  };
}
