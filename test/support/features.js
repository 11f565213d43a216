// Lists the web platform's features that the library's source uses, by their keys in MDN's compatibility data.
import { resolve } from 'node:path';
import data from '@mdn/browser-compat-data/forLegacyNode';
import { SyntaxKind } from 'typescript/ast';
import { API } from 'typescript/sync';

export const supportOf = (key) => key.split('.').reduce((node, name) => node?.[name], data)?.__compat?.support;

/** MDN files a mixin's members under the interfaces that include it. */
const MIXINS = { ChildNode: 'Element', ParentNode: 'Element', HTMLOrSVGOrMathMLElement: 'HTMLElement' };
const TYPED_ARRAY = /^(Big)?(Ui|I)nt\d+Array$/;

/** @param owner The interface that has it, as TypeScript names that. */
function keysFor(name, owner) {
  if (owner === 'globalThis') return [`api.${name}`, `api.Window.${name}`, `javascript.builtins.${name}`];
  const plain = owner.replace(/^Readonly|Constructor$/g, '').replace(TYPED_ARRAY, 'TypedArray');
  const home = MIXINS[plain] ?? plain;
  const spellings = [name, `${name}_static`, `${name.replace(/^on/, '')}_event`];
  return ['api', 'javascript.builtins', 'javascript.builtins.Intl'].flatMap((root) =>
    spellings.map((spelling) => `${root}.${home}.${spelling}`),
  );
}

/** The identifiers that are evaluated, and so neither types nor the names of declarations. */
function* namesIn(node) {
  if (node.kind >= SyntaxKind.FirstTypeNode && node.kind <= SyntaxKind.LastTypeNode) return;
  if (node.kind === SyntaxKind.InterfaceDeclaration || node.kind === SyntaxKind.TypeAliasDeclaration) return;
  if (node.kind === SyntaxKind.Identifier) yield node;
  const children = [];
  node.forEachChild((child) => void children.push(child));
  for (const child of children) yield* namesIn(child);
}

/** Gives a Map from each key to a file that uses it. */
export function featuresOf(tsconfig) {
  const api = new API();
  const [{ program, checker }] = api.createSnapshot({ openProjects: [resolve(tsconfig)] }).getProjects();
  const isBuiltIn = (symbol) => symbol?.declarations.some(({ path }) => /\/lib\.[\w.]+\.d\.ts$/.test(path));
  const found = new Map();
  for (const path of program.getSourceFileNames().filter((each) => !/node_modules|\.d\.ts$/.test(each))) {
    const names = [...namesIn(program.getSourceFile(path))];
    for (const [index, symbol] of checker.getSymbolAtLocation(names).entries()) {
      if (!isBuiltIn(symbol)) continue;
      const { parent } = names[index];
      const isMember = parent.kind === SyntaxKind.PropertyAccessExpression && parent.name === names[index];
      const receiver = isMember ? parent.expression : undefined;
      const type = receiver && checker.getNonNullableType(checker.getTypeAtLocation(receiver));
      const owners = [symbol.getParent()?.name ?? 'globalThis', type?.getSymbol()?.name, receiver?.text];
      // What MDN has no key for is a field of a plain object, or is inherited from Node or EventTarget.
      const key = owners.flatMap((owner) => (owner ? keysFor(symbol.name, owner) : [])).find(supportOf);
      if (key) found.set(key, path);
    }
  }
  api.close();
  return found;
}
