import libraries from '#core-libraries';
import type * as Acorn from 'acorn';

/** A parameter as the compiled source declares it. */
export interface SourceParameter {
  /** Undefined where the parameter is destructured. */
  readonly name: string | undefined;
  readonly hasDefault: boolean;
  readonly rest: boolean;
  /** Present where the default is plain data (`3`, `'a'`, `[]`, `{}`), which shows that the type is no class. */
  readonly literalDefault?: true;
}

// Most signatures are lists of plain names, and these spare them the parser's loading time.
const plainMethod = /^(?:async\s+)?\*?\s*[\w$]+\s*\(([\w$\s,]*)\)\s*\{/;
const plainConstructor =
  /^class(?:\s+[\w$]+)?(?:\s+extends\s+(?!class\b)[\w$.]+)?\s*\{\s*(?:#?[\w$]+;\s*)*constructor\s*\(([\w$\s,]*)\)\s*\{/;
const nativeCode = /\{\s*\[native code\]\s*\}\s*$/;

/**
 * The parameters of a function or method, or of a class's own constructor. Undefined for a class that has none, and
 * where there is no source (native and bound functions).
 */
export function sourceParameters(fn: Function): SourceParameter[] | undefined {
  const source = Function.prototype.toString.call(fn);
  if (nativeCode.test(source)) return undefined;
  const isClass = isWrittenAsClass(fn);
  if (isClass && !source.includes('constructor')) return undefined;

  const list = (isClass ? plainConstructor : plainMethod).exec(source)?.[1];
  if (list === undefined) return parseParameters(source)?.map(describe);
  return (list.match(/[\w$]+/g) ?? []).map((name) => ({ name, hasDefault: false, rest: false }));
}

/** Whether a constructor's parameters are found inside a `class`, rather than at the head of a function. */
export function isWrittenAsClass(fn: Function): boolean {
  return Object.hasOwn(fn, 'prototype') && /^class\b/.test(Function.prototype.toString.call(fn));
}

/**
 * Whether a constructor with these parameters only hands them on, so that the real ones are its parent's. Mixins have such
 * constructors, and compilers write them to hold the fields of a subclass that has none.
 */
export function forwardsArguments(owner: Function, parameters: readonly SourceParameter[]): boolean {
  const [first] = parameters;
  if (first !== undefined) return first.rest;
  return /\bsuper\(\s*\.\.\.arguments\s*\)/.test(Function.prototype.toString.call(owner));
}

function parseParameters(source: string): Acorn.Pattern[] | undefined {
  // A method's source is an expression only inside an object or, if its name is private, a class.
  const node = parse(`({${source}\n})`) ?? parse(`(${source}\n)`);
  if (node?.type === 'ObjectExpression') {
    return ((node.properties[0] as Acorn.Property).value as Acorn.FunctionExpression).params;
  }
  if (node?.type === 'ClassExpression') return methodsOf(node).find(({ kind }) => kind === 'constructor')?.value.params;
  if (node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression') return node.params;
  const holder = parse(`(class {${source}\n})`);
  return holder?.type === 'ClassExpression' ? methodsOf(holder)[0]?.value.params : undefined;
}

function methodsOf(node: Acorn.ClassExpression): Acorn.MethodDefinition[] {
  return node.body.body.filter((member) => member.type === 'MethodDefinition');
}

let acorn: typeof Acorn | undefined;

function parse(source: string): Acorn.Expression | undefined {
  acorn ??= libraries.acorn() as typeof Acorn;
  try {
    // The source is cut out of its module and class, so what needs them (`import.meta`, `#x`, `super`) is let through.
    return acorn.parseExpressionAt(source, 0, {
      ecmaVersion: 'latest',
      allowAwaitOutsideFunction: true,
      allowImportExportEverywhere: true,
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function describe(pattern: Acorn.Pattern): SourceParameter {
  const hasDefault = pattern.type === 'AssignmentPattern';
  const rest = pattern.type === 'RestElement';
  const target = hasDefault ? pattern.left : rest ? pattern.argument : pattern;
  const parameter = { name: target.type === 'Identifier' ? target.name : undefined, hasDefault, rest };
  return hasDefault && isLiteral(pattern.right) ? { ...parameter, literalDefault: true } : parameter;
}

function isLiteral(node: Acorn.Expression): boolean {
  if (node.type === 'Literal') return node.value !== null;
  if (node.type === 'UnaryExpression') return node.operator !== 'void';
  return ['TemplateLiteral', 'BinaryExpression', 'ArrayExpression', 'ObjectExpression'].includes(node.type);
}
