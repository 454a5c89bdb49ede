/* As much of RxJS as is used with Nest. It is never imported: the application has its own copy. */

export interface Observer {
  next(value: unknown): void;
  error(error: unknown): void;
  complete(): void;
}

export interface Subscriber extends Observer {
  /** Called after the last notification, or on unsubscribing. */
  add(teardown: () => void): void;
}

export interface Observable {
  lift(operator: { call(subscriber: Subscriber): unknown }): Observable;
  subscribe(observer: Partial<Observer>): unknown;
}

/** The test by which Nest itself tells a stream from a value. */
export function isObservable(value: unknown): value is Observable {
  const { lift, subscribe } = Object(value) as Partial<Observable>;
  return typeof lift === 'function' && typeof subscribe === 'function';
}

/** A new observable of the same kind as `source`, whose subscribers go to `subscribe`. It returns the subscription. */
export function derive(source: Observable, subscribe: (subscriber: Subscriber) => unknown): Observable {
  return source.lift({ call: subscribe });
}
