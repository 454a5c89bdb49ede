// What this folder imports from Nest. It serves our build only and is not published, so users see Nest's own types.

declare module '@nestjs/common' {
  export interface DynamicModule {
    module: unknown;
    global: boolean;
    providers: object[];
    exports: unknown[];
  }

  export interface ConsoleLoggerOptions {
    json?: boolean;
  }

  export class ConsoleLogger {
    constructor(options: ConsoleLoggerOptions);
    protected printMessages(messages: unknown[], ...rest: unknown[]): void;
    protected formatContext(context: string): string;
    protected getJsonLogObject(message: unknown, options: unknown): object;
  }

  export const Logger: { isBufferAttached?: boolean; logBuffer?: { arguments?: unknown[] }[] };

  export function Dependencies(...tokens: unknown[]): (target: object) => void;
  export function Catch(...types: unknown[]): (target: object) => void;
  export function UseFilters(...filters: object[]): (target: object) => void;
}

/** Nest loads reflect-metadata. */
declare namespace Reflect {
  function hasMetadata(key: string, target: object): boolean;
}

declare module '@nestjs/core' {
  export const APP_GUARD: string;

  export class ModulesContainer extends Map<string, { controllers: Map<unknown, { metatype?: ObjectConstructor }> }> {
    getRpcTargetRegistry?(): { subscribe(listener: (server: unknown) => void): unknown };
  }

  export class ApplicationConfig {
    setIoAdapter(adapter: { bindClientConnect(server: unknown, ...rest: unknown[]): unknown } | null): void;
  }

  export class MetadataScanner {
    getAllMethodNames(prototype: object | undefined): string[];
  }

  export class HttpAdapterHost {
    httpAdapter?: { getType(): string; getInstance(): unknown } | null;
    init$?: { subscribe(listener: () => void): unknown };
  }
}
