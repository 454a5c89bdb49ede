// What the built package declares, as the compiler sees it.
import { join } from 'node:path';
import { ModifierFlags, SymbolFlags } from 'typescript/sync';
import { ROOT, textOf } from '../../support/process.js';

const manifest = JSON.parse(textOf('package.json'));

export const ENTRY_POINTS = Object.entries(manifest.exports)
  .filter(([, { types }]) => types !== undefined)
  .map(([path, { types }]) => ({ name: join(manifest.name, path), file: join(ROOT, types) }));

/** The root has no Nest. Without these stand-ins, a type that is joined with one of Nest's would be `any`. */
const NEST = join(ROOT, 'middleware/servers/nest/nestjs.d.ts');

export function programOf(compiler, files, moreOptions = {}) {
  const { options } = compiler.parseConfigFile(join(ROOT, 'tsconfig.json'));
  const program = compiler.createProgram([...files, NEST], { ...options, ...moreOptions });
  return { program, checker: program.getProject().checker };
}

const fileOf = (symbol) => symbol.declarations[0].resolve().getSourceFile().fileName;

/** Not what a type inherits from the language or another library. */
function isOursAndPublic(member) {
  const declaration = member.declarations[0]?.resolve();
  if (declaration === undefined) return false;
  const isHidden = declaration.modifierFlags & ModifierFlags.NonPublicAccessibilityModifier;
  return !isHidden && fileOf(member).startsWith(join(ROOT, 'dist'));
}

const typeParametersOf = (symbol) => symbol.declarations[0].resolve().typeParameters?.length ?? 0;

/** The type in which a member is written, which for an inherited one need not be exported. */
function declarerOf(checker, member) {
  const symbol = checker.getSymbolOfDeclaration(member.declarations[0].resolve()).getParent();
  return { name: symbol.name, file: fileOf(symbol), typeParameters: typeParametersOf(symbol) };
}

function membersOf(checker, symbol) {
  const membersIn = (type, isStatic) =>
    checker
      .getPropertiesOfType(type)
      .filter(isOursAndPublic)
      .map((member) => ({
        name: checker.symbolToString(member),
        isStatic,
        isMethod: Boolean(member.flags & SymbolFlags.Method),
        declaredIn: declarerOf(checker, member),
      }));
  const statics = symbol.flags & SymbolFlags.Class ? membersIn(checker.getTypeOfSymbol(symbol), true) : [];
  const instance = symbol.flags & SymbolFlags.Type ? membersIn(checker.getDeclaredTypeOfSymbol(symbol), false) : [];
  return [...statics, ...instance];
}

/** The exports of all entry points, each with its members. */
export function readExports(compiler) {
  const files = ENTRY_POINTS.map(({ file }) => file);
  const { checker } = programOf(compiler, files);
  return files.flatMap((file) =>
    checker.getExportsOfModule(checker.getSymbolOfSourceFile(file)).map((exported) => {
      const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      return {
        name: exported.name,
        file,
        typeParameters: typeParametersOf(symbol),
        isClass: Boolean(symbol.flags & SymbolFlags.Class),
        isValue: Boolean(symbol.flags & SymbolFlags.Value),
        members: membersOf(checker, symbol),
      };
    }),
  );
}
