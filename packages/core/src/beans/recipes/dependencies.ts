import '#core-libraries';
import type { MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { declaredField, ownParameterTypes } from '../../base/metadata/declared-types.js';
import {
  forwardsArguments,
  isWrittenAsClass,
  sourceParameters,
  type SourceParameter,
} from '../../base/metadata/source-parameters.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import { hasInitialiser } from './field-initialiser.js';
import { fieldInjections, parameterInjections, type Injection } from '../declarations/injection.js';
import type { Inputs, Slot } from './recipe.js';
import { isComponent } from '../declarations/registry.js';
import { describeToken, isToken } from '../token.js';

interface Signature {
  readonly parameters: readonly SourceParameter[];
  readonly types: readonly unknown[] | undefined;
  readonly injected: ReadonlyMap<number, Injection> | undefined;
}

/** A parameter or a field. */
interface Point {
  readonly slot: Slot;
  readonly place: string;
  /** The start of a sentence about it. */
  readonly subject: string;
  /** Such as `ShopService.pageSize`. */
  readonly path: string;
  readonly hasDefault: boolean;
  readonly type: unknown;
  /** Why there is no type, if the compiler recorded none. */
  readonly noMetadata: string | undefined;
}

const settingTypes = new Set<unknown>([String, Number, Boolean, BigInt, Date]);
/** What compilers emit for a type that is not a class, or not one at run time. */
const erasedTypes = new Set<unknown>([Object, Function, String, Number, Boolean, BigInt, Symbol, Array, Promise]);
const NO_METADATA = 'the class was compiled without emitDecoratorMetadata, as tsx and esbuild do.';

export function isBeanClass(type: unknown): type is Class {
  return typeof type === 'function' && !erasedTypes.has(type);
}

/** Reads what a class's constructor and fields need. */
export function readClassInputs(type: Class, factory: BeanFactory, inputs: Inputs): void {
  const label = describeToken(type);
  const found = findConstructor(type, factory);
  if (found !== undefined) {
    const { owner, injected } = found;
    if (factory.describe === undefined && Reflect.hasOwnMetadata('injectionTokens', owner)) {
      const reason = "uses tsyringe's @inject, which only the bean factory of @tymbal/ioc reads";
      return inputs.report('TYMBAL_INVALID_BEAN', `The constructor of ${label} ${reason}.`);
    }
    const decorated = isComponent(owner) || injected !== undefined;
    const where = `${label}'s constructor${owner === type ? '' : ` (inherited from ${describeToken(owner)})`}`;
    readParameters(found, { label, where, decorated, noMetadata: explainNoMetadata(type, owner, decorated) }, inputs);
  }
  for (const [key, [injection]] of fieldInjections.methods(type)) {
    const place = `field '${String(key)}'`;
    const declared = declaredField(type.prototype, key);
    const point: Point = {
      slot: key,
      place,
      subject: `The ${place} of ${label}`,
      path: `${label}.${String(key)}`,
      hasDefault: hasInitialiser(type, key),
      type: declared?.type,
      noMetadata: declared ? undefined : `has neither a token nor type metadata: ${NO_METADATA}`,
    };
    readPoint(point, injection!, inputs);
  }
}

/** Reads what a `@Bean` method's parameters need. `holder` is the prototype that declares it. */
export function readMethodInputs(holder: object, key: MemberKey, label: string, inputs: Inputs): void {
  const signature: Signature = {
    parameters: sourceParameters(Reflect.get(holder, key) as Function) ?? [],
    types: ownParameterTypes(holder, key),
    injected: parameterInjections(holder, key),
  };
  const noMetadata = `has neither @Inject nor type metadata: ${NO_METADATA}`;
  readParameters(signature, { label, where: label, decorated: true, noMetadata }, inputs);
}

function readParameters(
  { parameters, types, injected }: Signature,
  { label, where, decorated, noMetadata }: { label: string; where: string; decorated: boolean; noMetadata: string },
  inputs: Inputs,
): void {
  const count = Math.max(parameters.length, types?.length ?? 0, ...[...(injected?.keys() ?? [])].map((i) => i + 1));
  for (let index = 0; index < count; index++) {
    const { name, hasDefault = false, rest, literalDefault } = parameters[index] ?? {};
    const injection = injected?.get(index);
    if (injection === undefined) {
      // Without metadata, a default that a bean would have replaced is refused, or toolchains would differ in silence.
      const keepsDefault = types
        ? hasDefault && !isBeanClass(types[index])
        : literalDefault || (hasDefault && !decorated);
      if (rest || keepsDefault) continue;
    }
    const place = name === undefined ? `parameter ${index + 1}` : `parameter '${name}'`;
    const point: Point = {
      slot: index,
      place,
      subject: `The ${place} of ${where}`,
      path: name === undefined ? `${label} (${place})` : `${label}.${name}`,
      hasDefault,
      type: types?.[index],
      noMetadata: types ? undefined : noMetadata,
    };
    readPoint(point, injection ?? {}, inputs);
  }
}

function readPoint(point: Point, injection: Injection, inputs: Inputs): void {
  const { slot, place, subject, type, hasDefault, noMetadata } = point;
  if ('key' in injection) {
    const { key, schema } = injection;
    if (schema !== undefined || settingTypes.has(type)) {
      inputs.settings.push({ slot, key, schema, type, optional: hasDefault, subject: point.path });
      return;
    }
    const reason = noMetadata ? NO_METADATA : 'its type is not declared as string, number, boolean, bigint or Date.';
    return inputs.report(
      'TYMBAL_NO_METADATA',
      `${subject} needs a schema in @Value(${JSON.stringify(key)}): ${reason}`,
    );
  }
  const explicit = 'token' in injection;
  const token = explicit ? injection.token : type;
  if (isToken(token) && (explicit || isBeanClass(token))) {
    const { all = false, optional = false, lazy, adapt } = injection;
    inputs.needs.push({ slot, place, token, all, optional: optional || hasDefault, lazy, adapt });
  } else if (explicit) {
    inputs.report('TYMBAL_NO_TOKEN', `${subject} has @Inject(${String(token)}). Is an import circular?`);
  } else if (noMetadata !== undefined) {
    inputs.report('TYMBAL_NO_METADATA', `${subject} ${noMetadata}`);
  } else {
    const causes = 'an interface, a union, a primitive, an `import type` or a circular import';
    inputs.report('TYMBAL_NO_TOKEN', `${subject} has a type that is no class at run time: ${causes}.`);
  }
}

function constructorInjections(owner: Class, factory: BeanFactory): Signature['injected'] {
  const own = parameterInjections(owner, undefined);
  const foreign = factory.describe?.(owner).parameters;
  return foreign?.size ? new Map<number, Injection>([...foreign, ...(own ?? [])]) : own;
}

function explainNoMetadata(type: Class, owner: Class, decorated: boolean): string {
  const problem = 'has neither @Inject nor type metadata';
  if (decorated) return `${problem}: ${NO_METADATA}`;
  const remedy = owner === type ? 'Add @Component()' : `Give ${describeToken(type)} a constructor of its own`;
  return `${problem}: emitDecoratorMetadata covers only decorated classes, and ${describeToken(owner)} is not one. ${remedy}.`;
}

function findConstructor(type: Class, factory: BeanFactory): (Signature & { readonly owner: Class }) | undefined {
  for (let owner = type; isConstructor(owner); owner = Object.getPrototypeOf(owner) as Class) {
    const types = ownParameterTypes(owner);
    const injected = constructorInjections(owner, factory);
    const isUndecoratedBase = owner !== type && types === undefined && injected === undefined;
    // A base in the old style, such as EventEmitter or a stream, takes options and not beans.
    if (isUndecoratedBase && !isWrittenAsClass(owner)) continue;
    const parameters = sourceParameters(owner);
    if (injected === undefined && parameters !== undefined && forwardsArguments(owner, parameters)) continue;
    if (parameters || types?.length || injected) return { owner, parameters: parameters ?? [], types, injected };
  }
  return undefined;
}

function isConstructor(value: unknown): boolean {
  return typeof value === 'function' && value !== Function.prototype;
}
