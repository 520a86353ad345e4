import 'reflect-metadata';
import type { Diagnostics } from '../errors/startup-error.js';
import type { Class } from '../metadata/class.js';
import { readSignature, type SourceParameter } from '../metadata/signature.js';
import type { BeanDependency } from './definition.js';
import { isComponent } from './registry.js';
import { describeToken, isToken } from './token.js';

/** The constructor that receives a class's arguments: its own, or the nearest that it inherits. */
interface Constructor {
  readonly owner: Class;
  readonly parameters: readonly SourceParameter[];
  readonly types: readonly unknown[] | undefined;
  readonly injected: ReadonlyMap<number, unknown> | undefined;
}

const injections = new WeakMap<Class, Map<number, unknown>>();

/** What compilers emit for a type that is not a class, or not one at run time. */
const erasedTypes = new Set<unknown>([Object, Function, String, Number, Boolean, BigInt, Symbol, Array, Promise]);

export function recordInjection(type: Class, index: number, token: unknown): void {
  injections.set(type, (injections.get(type) ?? new Map<number, unknown>()).set(index, token));
}

export function describeParameter({ index, name }: Pick<BeanDependency, 'index' | 'name'>): string {
  return name === undefined ? `parameter ${index + 1}` : `parameter '${name}'`;
}

/** What a class's constructor needs. A parameter whose need cannot be known is reported. */
export function readDependencies(type: Class, diagnostics: Diagnostics): BeanDependency[] {
  const found = findConstructor(type);
  if (found === undefined) return [];
  const { owner, parameters, types, injected } = found;
  const count = Math.max(parameters.length, types?.length ?? 0, ...[...(injected?.keys() ?? [])].map((i) => i + 1));
  const dependencies: BeanDependency[] = [];

  for (let index = 0; index < count; index++) {
    const { name, hasDefault: optional = false, rest, literalDefault } = parameters[index] ?? {};
    const inherited = owner === type ? '' : ` (inherited from ${describeToken(owner)})`;
    const subject = `The ${describeParameter({ index, name })} of ${describeToken(type)}'s constructor${inherited}`;
    const explicit = injected?.has(index) === true;
    const token = explicit ? injected.get(index) : types?.[index];

    if (explicit) {
      if (isToken(token)) dependencies.push({ token, index, name, optional });
      else diagnostics.report('TYMBAL_NO_TOKEN', `${subject} has @Inject(${String(token)}). Is an import circular?`);
    } else if (rest) {
      continue;
    } else if (types === undefined) {
      const decorated = isComponent(owner) || injected !== undefined;
      // With metadata, a bean would replace the default. To keep it here would make the toolchains differ in silence.
      if (literalDefault || (optional && !decorated)) continue;
      diagnostics.report('TYMBAL_NO_METADATA', `${subject} ${explainNoMetadata(type, owner, decorated)}`);
    } else if (isToken(token) && !erasedTypes.has(token)) {
      dependencies.push({ token, index, name, optional });
    } else if (!optional) {
      const causes = 'an interface, a union, a primitive, an `import type` or a circular import';
      diagnostics.report('TYMBAL_NO_TOKEN', `${subject} has a type that is no class at run time: ${causes}.`);
    }
  }
  return dependencies;
}

function explainNoMetadata(type: Class, owner: Class, decorated: boolean): string {
  const problem = 'has neither @Inject nor type metadata';
  if (decorated) return `${problem}: the class was compiled without emitDecoratorMetadata, as tsx and esbuild do.`;
  const remedy = owner === type ? 'Add @Component()' : `Give ${describeToken(type)} a constructor of its own`;
  return `${problem}: emitDecoratorMetadata covers only decorated classes, and ${describeToken(owner)} is not one. ${remedy}.`;
}

function findConstructor(type: Class): Constructor | undefined {
  for (let owner = type; isConstructor(owner); owner = Object.getPrototypeOf(owner) as Class) {
    const types = Reflect.getOwnMetadata('design:paramtypes', owner) as unknown[] | undefined;
    const injected = injections.get(owner);
    const source = Function.prototype.toString.call(owner);
    // A base in the old style, such as EventEmitter or a stream, takes options and not beans.
    if (owner !== type && !types && !injected && !source.startsWith('class')) continue;
    const parameters = readSignature(owner);
    if (injected === undefined && parameters !== undefined && forwardsArguments(parameters, source)) continue;
    if (parameters || types?.length || injected) return { owner, parameters: parameters ?? [], types, injected };
  }
  return undefined;
}

function isConstructor(value: unknown): boolean {
  return typeof value === 'function' && value !== Function.prototype;
}

/** Mixins have such constructors, and compilers write them to hold the fields of a subclass that has none. */
function forwardsArguments(parameters: readonly SourceParameter[], source: string): boolean {
  if (parameters.length === 0) return /\bsuper\(\s*\.\.\.arguments\s*\)/.test(source);
  return parameters[0]!.rest;
}
