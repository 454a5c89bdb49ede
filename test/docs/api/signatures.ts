// Compiles each signature and each type in a table beside the real thing, and compares the two.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SignatureKind } from 'typescript/sync';
import { ROOT, scratchFolder } from '../../support/process.js';
import { programOf } from './declared.js';

/** The names that the reference uses, and that no entry point exports. Those that are `any` here go unchecked. */
const OTHER_NAMES = `
  import type * as http from 'node:http';
  import type * as net from 'node:net';
  import type { ConsoleLogger, ConsoleLoggerOptions, DynamicModule } from '@nestjs/common';
  import type * as express from 'express';
  import type * as fastify from 'fastify';
  import type Koa from 'koa';
  import type * as winston from 'winston';
  type HostRule = string | RegExp | ((url: URL) => boolean);
  type Interceptor = (options: never, nextCall: never) => unknown;
  type ServerInterceptor = (method: never, call: never) => unknown;
  type SdkResource = any;
  type SocketIoServer<Socket> = any;
  type SpanData = any;
  type SpanExporter = any;
  type WsServer<Request> = any;
`;

const withAny = (name, count) => (count === 0 ? name : `${name}<${Array(count).fill('any')}>`);

/** Both sides as types. The reference leaves out most type parameters, so the real ones are `any`. */
function sidesOf({ entry, type, member }, scope) {
  const real = withAny(type.name, type.typeParameters);
  if (member === undefined && type.isValue) return [`typeof ${type.name}`, `typeof ${scope}.${type.name}`];
  if (member === undefined) {
    const isGeneric = entry.signature.includes(`type ${type.name}<`);
    return [real, withAny(`${scope}.${type.name}`, isGeneric ? type.typeParameters : 0)];
  }
  const key = member.name === '[Symbol.dispose]' ? 'typeof Symbol.dispose' : `'${member.name}'`;
  const holder = member.isStatic ? `(typeof ${type.name})` : real;
  // A method that returns its own type, as the builder's do, returns it with those parameters.
  const signature = entry.signature?.replaceAll(`): ${type.name}\n`, `): ${real}\n`);
  const sides = [`${holder}[${key}]`, entry.type ?? `{ ${signature} }[${key}]`];
  // That an option may be left out goes without saying.
  return entry.isOption ? sides.map((side) => `(${side}) | undefined`) : sides;
}

function sourceOf(types, pairs) {
  const files = new Map(types.map(({ name, file }) => [name, file.replace('.d.ts', '.js')]));
  const imports = [...files].map(([name, file]) => `import type { ${name} } from '${file}';`);
  const declarations = pairs.map((pair, index) => {
    const [real, documented] = sidesOf(pair, `scope${index}`);
    return `
      declare namespace scope${index} { ${pair.member ? '' : pair.entry.signature} }
      export type real${index} = ${real};
      export type documented${index} = ${documented};`;
  });
  return [OTHER_NAMES, ...imports, ...declarations].join('\n');
}

/** Each overload's parameters as text, such as `task, seed?`. */
function overloadsOf(checker, type) {
  const textOf = ({ name, declarations }) => {
    const { dotDotDotToken, questionToken } = declarations[0].resolve();
    return `${dotDotDotToken ? '...' : ''}${name}${questionToken ? '?' : ''}`;
  };
  return [SignatureKind.Call, SignatureKind.Construct]
    .flatMap((kind) => checker.getSignaturesOfType(type, kind))
    .map((signature) => signature.getParameters().map(textOf).join(', '));
}

/** A function's signature may say less than the real one does. Any other type has to mean the same. */
function differenceOf(checker, { entry, type, member }, real, documented) {
  const isFunction = member ? member.isMethod : type.isValue;
  const fits = checker.isTypeAssignableTo(real, documented);
  if (!fits || !(isFunction || checker.isTypeAssignableTo(documented, real))) {
    return 'the type shown is not the declared one';
  }
  if (entry.signature === undefined) return undefined;
  const [realOverloads, shown] = [real, documented].map((side) => overloadsOf(checker, side.getNonNullableType()));
  const isKnown = shown.every((parameters) => realOverloads.includes(parameters));
  return isKnown ? undefined : `its parameters are (${[...new Set(realOverloads)].join(') or (')})`;
}

/** Takes entries, each paired with the real type and member, and says what is wrong with them. */
export function faultsOf(compiler, allPairs) {
  const types = allPairs.map(({ type }) => type);
  const pairs = allPairs.filter(({ entry }) => entry?.signature ?? entry?.type);
  const file = join(scratchFolder(ROOT), 'signatures.ts');
  writeFileSync(file, sourceOf(types, pairs));
  const { program, checker } = programOf(compiler, [file], { noImplicitAny: false });
  const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  if (errors.length > 0) return errors.map(({ text }) => text);

  const symbols = checker.getExportsOfModule(checker.getSymbolOfSourceFile(file));
  const typeNamed = (name) => checker.getDeclaredTypeOfSymbol(symbols.find((symbol) => symbol.name === name));
  return pairs.flatMap((pair, index) => {
    const [real, documented] = [`real${index}`, `documented${index}`].map(typeNamed);
    const difference = differenceOf(checker, pair, real, documented);
    return difference === undefined ? [] : [`${pair.id}: ${difference}`];
  });
}
