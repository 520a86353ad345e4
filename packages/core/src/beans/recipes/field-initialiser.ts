import libraries from '#core-libraries';
import type * as Acorn from 'acorn';
import type { MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { withBases } from './recipe.js';

const known = new WeakMap<Class, ReadonlySet<unknown>>();

/** Whether the compiled source of a class, or of a parent, gives the field a value. Nothing is built to find out. */
export function hasInitialiser(type: Class, key: MemberKey): boolean {
  return (withBases(type) as Class[]).some((owner) => {
    if (!known.has(owner)) known.set(owner, new Set(initialisedFields(owner)));
    return known.get(owner)!.has(key);
  });
}

function initialisedFields(owner: Class): unknown[] {
  return membersOf(owner).flatMap((member) => {
    if (member.type === 'PropertyDefinition') return !member.static && isValue(member.value) ? [keyOf(member.key)] : [];
    if (member.type !== 'MethodDefinition' || member.kind !== 'constructor') return [];
    return member.value.body.body.flatMap((each) =>
      each.type === 'ExpressionStatement' ? assigned(each.expression) : [],
    );
  });
}

/** Compilers that lower fields write `this.x = 1`, or call a helper as `define(this, 'x', 1)`. */
function assigned(node: Acorn.Expression): unknown[] {
  if (node.type === 'SequenceExpression') return node.expressions.flatMap(assigned);
  if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression') {
    return node.left.object.type === 'ThisExpression' && isValue(node.right) ? [keyOf(node.left.property)] : [];
  }
  if (node.type !== 'CallExpression') return [];
  const [target, key, value] = node.arguments;
  return target?.type === 'ThisExpression' && key?.type === 'Literal' && isValue(value) ? [key.value] : [];
}

function keyOf(node: Acorn.AnyNode): unknown {
  return node.type === 'Identifier' ? node.name : node.type === 'Literal' ? node.value : undefined;
}

function isValue(node: Acorn.AnyNode | null | undefined): boolean {
  return node != null && !(node.type === 'UnaryExpression' && node.operator === 'void');
}

function membersOf(owner: Class): Acorn.ClassBody['body'] {
  const source = Function.prototype.toString.call(owner);
  if (!/^class\b/.test(source)) return [];
  const acorn = libraries.acorn() as typeof Acorn;
  try {
    const options = { ecmaVersion: 'latest', allowImportExportEverywhere: true, checkPrivateFields: false } as const;
    return (acorn.parseExpressionAt(source, 0, options) as Acorn.ClassExpression).body.body;
  } catch (error) {
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}
