import type { Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { annotationOptionsOf } from '../../beans/declarations/create-annotation.js';
import { isClass } from '../../beans/recipes/define.js';
import { starterOf } from '../../beans/declarations/registry.js';
import { hasHookMethod } from '../../web/dispatch/interceptors/declaration-faults.js';
import { interceptorOptions } from '../../web/dispatch/interceptors/interceptor.js';
import { ON_THE_CLASS, type Complaint, type Rule } from './complaint.js';
import type { Survey } from './survey.js';

/** An annotation does something only if somebody reads it: advice that names it, or whoever its `readBy` names. */
export const isRead: Rule = (use, type, survey) => {
  const { source, key, rules } = use;
  if (typeof rules.readBy === 'string') return byExtension(rules.readBy, use, survey);
  const pointcuts = survey.pointcutsAt(type, key);
  const isAdvised = pointcuts.some(({ decorator }) => decorator === source);
  if (key !== undefined && rules.role !== 'socket' && survey.roleOf(type, key) === 'socket') {
    if (isAdvised) return undefined;
    const refuses = survey.guardsOf(survey.routesOf(type)).length > 0;
    return { text: `is read by no aspect or guard: ${ON_THE_CLASS}`, refuses };
  }
  if (rules.readBy !== undefined) return byClass(readersOf(rules.readBy), use, type, survey);
  // An aspect that selects methods in another way may ask for any annotation.
  const mayBeAsked = pointcuts.some(({ decorator }) => decorator === undefined);
  if (isAdvised || mayBeAsked || survey.wasRead(source)) return undefined;
  return {
    text:
      'is read by no aspect or guard, as far as is declared. Is its reader among the components? ' +
      'If so, name it: createAnnotation({ readBy: () => TheGuard })',
    isGeneral: true,
  };
};

function byExtension(name: string, { source, value }: Use, survey: Survey): Complaint | undefined {
  if (survey.has(name)) return undefined;
  const refuses = annotationOptionsOf(source)?.on === 'route' && value !== false;
  return { text: `does nothing: \`${name}\`, which reads it, is off or is not among the extensions`, refuses };
}

/** A class given by itself is taken too, where calling it would throw. */
function readersOf(readBy: () => Class | readonly Class[]): readonly unknown[] {
  const isReader = Object.getOwnPropertyDescriptor(readBy, 'prototype')?.writable === false;
  try {
    return [isReader ? readBy : readBy()].flat();
  } catch {
    return [];
  }
}

function byClass(given: readonly unknown[], { key }: Use, type: Class, survey: Survey): Complaint | undefined {
  const readers = given.filter(isClass);
  if (readers.length === 0 || readers.length < given.length)
    return { text: 'has a `readBy` that gives no class, as with a circular import', refuses: true, isGeneral: true };
  const names = readers.map(({ name }) => name).join(' or ');
  const isReader = (other: Class): boolean => readers.some((one) => other === one || other.prototype instanceof one);
  const present = [...survey.types, ...survey.guards].filter(isReader);
  if (present.length === 0) {
    // A profile leaves a class out on purpose.
    const refuses = readers.some((reader) => survey.isActive(reader));
    const starter = readers.map(starterOf).find((name) => name !== undefined && !survey.has(name));
    const hint = starter === undefined ? '' : `. It comes with the starter ${starter}, which is not in \`extensions\``;
    return { text: `is read by ${names}, which is not among the components${hint}`, refuses, isGeneral: true };
  }
  if (!present.every((reader) => isInterceptor(reader, survey))) return undefined;
  const routes = survey.routesOf(type, key);
  if (routes.length === 0) return { text: `does nothing: ${names} reads it only on routes` };
  const unguarded = routes.find((route) => !survey.guardsOf([route]).some(isReader));
  if (unguarded === undefined) return undefined;
  return {
    text: `is read by ${names}, which does not intercept ${unguarded.method} ${unguarded.path}`,
    refuses: true,
    isPerHeir: true,
  };
}

function isInterceptor(type: Class, survey: Survey): boolean {
  return hasHookMethod(type) || survey.guards.has(type) || interceptorOptions.onClass(type).length > 0;
}
