import { Dependencies, type DynamicModule } from '@nestjs/common';
import { APP_GUARD, ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { anObject, check, rule, show } from '../../../lib/support/options.js';
import { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { watchErrors } from './errors.js';
import { mountOnExpress } from './express.js';
import { mountOnFastify } from './fastify.js';
import { gatewayInbound, serveGateways } from './gateways.js';
import { LenientInbound } from './lenient-inbound.js';
import { TracingLogger, type TracingLoggerOptions } from './logger.js';
import { serveMessages } from './messages/index.js';
import type { NestRequest } from './request.js';

export interface ThroughlineModuleOptions<N extends string = string, Request = NestRequest>
  extends InboundOptions<Request> {
  tracer: Tracer<N>;
  /** For the `TracingLogger` that the module provides. */
  logger?: TracingLoggerOptions | undefined;
}

const CALLER = 'ThroughlineModule.forRoot';
/** Nest quotes this token to whoever imports the bare module. */
const MOUNT = `${CALLER}({ tracer })`;
const MESSAGES = Symbol('throughline messages');
const GATEWAYS = Symbol('throughline gateways');
const PLATFORMS = new Map([
  ['express', mountOnExpress],
  ['fastify', mountOnFastify],
]);
const aTracer = rule("a Tracer, from Tracer.create() or a builder's build()", (value) => value instanceof Tracer);

/**
 * Gives a lifecycle to each request, each message of a microservice and each connection of a gateway, and provides
 * `Tracer` and `TracingLogger` everywhere. For Nest 11 and 12.
 *
 * @example
 * \@Module({ imports: [ThroughlineModule.forRoot({ tracer })] })
 * export class AppModule {}
 */
export class ThroughlineModule {
  static {
    Dependencies(MOUNT)(ThroughlineModule);
  }

  static forRoot<N extends string, Request = NestRequest>(
    options: ThroughlineModuleOptions<N, Request>,
  ): DynamicModule {
    check(`${CALLER}: options`, options, anObject);
    const { tracer, logger: loggerOptions, ...common } = options;
    check(`${CALLER}: tracer`, tracer, aTracer);
    const inbound = new LenientInbound(CALLER, tracer, common as InboundOptions<NestRequest>);
    const connections = gatewayInbound(CALLER, tracer, common as InboundOptions<NestRequest>);
    const logger = new TracingLogger(tracer as Tracer, loggerOptions);
    const mount = (host: HttpAdapterHost): (() => void) => mountEarly(host, tracer, common as InboundOptions<object>);
    const watch = (modules: ModulesContainer): object => watchErrors(inbound, modules);
    const messages = (modules: ModulesContainer): void => serveMessages(inbound, modules);
    const gateways = (config: ApplicationConfig): void => serveGateways(connections, config);
    // The tracer may be of another copy of this package, whose class the application injects.
    const classes = [...new Set([Tracer, tracer.constructor])];
    return {
      module: ThroughlineModule,
      global: true,
      providers: [
        ...classes.map((provide) => ({ provide, useValue: tracer })),
        { provide: TracingLogger, useValue: logger },
        { provide: MOUNT, useFactory: mount, inject: [HttpAdapterHost] },
        { provide: MESSAGES, useFactory: messages, inject: [ModulesContainer] },
        { provide: GATEWAYS, useFactory: gateways, inject: [ApplicationConfig] },
        ...(inbound.engine.extension ? [{ provide: APP_GUARD, useFactory: watch, inject: [ModulesContainer] }] : []),
      ],
      exports: [...classes, TracingLogger],
    };
  }

  readonly #mount: () => void;

  constructor(mount: () => void) {
    this.#mount = mount;
  }

  /** Nest calls this before it adds the routes, in applications with HTTP only. */
  configure(): void {
    this.#mount();
  }
}

/**
 * Mounts on the platform itself, ahead of `app.use`, CORS and the body parsers, all of which precede a module's
 * middleware. Returns the last resort, for an adapter that has come unannounced.
 */
function mountEarly(host: HttpAdapterHost, tracer: Tracer, options: InboundOptions<object>): () => void {
  let mounted: unknown;
  function mount(): void {
    const adapter = host.httpAdapter;
    if (!adapter || adapter === mounted) return;
    const mountOn = PLATFORMS.get(adapter.getType());
    if (mountOn === undefined) {
      throw new TypeError(`${CALLER} serves Express and Fastify, but the HTTP adapter is ${show(adapter.getType())}.`);
    }
    mountOn(adapter.getInstance(), tracer, options);
    mounted = adapter;
  }

  mount();
  // A testing module gets its adapter later.
  host.init$?.subscribe(() => {
    try {
      mount();
    } catch {
      // RxJS would make this an uncaught exception. The last resort throws it again, from `app.init()`.
    }
  });
  return mount;
}
