import { lineage, type Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { isAspect } from '../../beans/aspects/decorators.js';
import { annotationOptionsOf } from '../../beans/declarations/create-annotation.js';
import { advices } from '../../web/dispatch/advice/decorators.js';
import type { InterceptorOptions } from '../../web/dispatch/interceptors/interceptor.js';
import { BINDING, type Declaration } from '../../web/request/binding/declarations.js';
import { prefixes } from '../../web/routing/decorators.js';
import { EVENT_LOOP } from '../../web/routing/web-definition.js';
import { ON_THE_CLASS, type Complaint, type Rule } from './complaint.js';
import { isRead } from './readers.js';
import type { Survey } from './survey.js';

const needsComponent: Rule = (_, type, survey) => {
  if (survey.components.has(type)) return undefined;
  const cause = survey.isAdded(type) ? 'an extension adds' : 'a @Bean method makes';
  return { text: `does nothing, because ${cause} this ${type.name}. Make the class itself one of the components` };
};

/** What an annotation says that its class must be. The container itself sees to a `singleton`. */
const hasWhatItNeeds: Rule = (use, type, survey) => {
  const { needs } = use.rules;
  if (needs === 'component') return needsComponent(use, type, survey);
  if (needs === 'declared bean' && !survey.declaredTypes.has(type))
    return { text: `is never called: its @Bean method must declare the type ${type.name}` };
  if (needs === 'interceptor' && !survey.guards.has(type))
    return { text: 'does nothing: the class intercepts no route' };
  return undefined;
};

const guardsRequests: Rule = ({ key, value }, type, survey) => {
  const role = key === undefined ? undefined : survey.roleOf(type, key);
  if (key === undefined ? survey.servesRequests(type) : role === 'route') return undefined;
  const reason = role === 'socket' ? ON_THE_CLASS : `that is no ${key === undefined ? 'controller' : 'route'}`;
  return { text: `would guard nothing: ${reason}`, refuses: value !== false };
};

const bindsRequests: Rule = ({ key, value, isStatic }, type, survey) => {
  const role = isStatic ? 'plain' : survey.roleOf(type, key!);
  const { source, schema, index } = value as Declaration & { index: number };
  // An exception handler and a socket's first method are given the context there anyway.
  if (role === 'route' || (source === 'context' && index === 1 && role !== 'plain')) return undefined;
  const checks = role === 'socket' && (schema !== undefined || source === 'custom');
  return { text: "does nothing: only a route's parameters are bound", refuses: checks };
};

const offloads: Rule = (use, type, survey) => {
  if (use.value === EVENT_LOOP) return undefined;
  const role = use.key === undefined ? 'route' : survey.roleOf(type, use.key);
  if (role === 'hook') return { text: 'does nothing: the method runs before the pool starts, or after it stops' };
  if (role === 'socket' || role === 'callback')
    return { text: "will fail: the method's arguments cannot cross to a thread. Offload a method that it calls" };
  return needsComponent(use, type, survey);
};

const intercepts: Rule = (use, type, survey) => {
  const notComponent = needsComponent(use, type, survey);
  if (notComponent !== undefined) return { ...notComponent, refuses: true };
  const { path } = use.value as InterceptorOptions;
  if (path === undefined || survey.guards.has(type)) return undefined;
  return { text: `guards nothing: no route lies under ${String(path)}` };
};

const handlesErrors: Rule = (use, type, survey) => {
  if (advices.onClass(type).length + prefixes.onClass(type).length > 0) return needsComponent(use, type, survey);
  if (survey.servesRequests(type)) return { text: 'is called only for errors of the handshake' };
  return { text: 'is never called: its class needs @ControllerAdvice()' };
};

/** The decorators of the router and the container whose rule is more than an annotation can declare. */
const coreRules: Readonly<Record<string, Rule>> = {
  ExceptionHandler: handlesErrors,
  Interceptor: intercepts,
  UseInterceptors: guardsRequests,
  [BINDING]: bindsRequests,
  Offload: offloads,
  Inject: (use, type, survey) => (survey.isMade(type) ? needsComponent(use, type, survey) : undefined),
  Aspect: (use, type, survey) => (survey.declaredTypes.has(type) ? undefined : needsComponent(use, type, survey)),
  Around: (use, type, survey) =>
    survey.declaredTypes.has(type) && isAspect(type) ? undefined : needsComponent(use, type, survey),
};

const isOnMethod: Rule = ({ name, key, isStatic }, type) => {
  if (key === undefined || isStatic || name === 'Inject') return undefined;
  const isMethod = (owner: object): boolean => typeof Object.getOwnPropertyDescriptor(owner, key)?.value === 'function';
  return lineage(type.prototype).some(isMethod) ? undefined : { text: 'belongs on a method' };
};

function rulesOf({ source, name = '' }: Use): (Rule | undefined)[] {
  const options = annotationOptionsOf(source);
  if (options === undefined) return [hasWhatItNeeds, coreRules[name], isOnMethod];
  return [options.on === 'route' ? guardsRequests : undefined, isRead, hasWhatItNeeds, isOnMethod];
}

/** Why a decorator has no effect on a bean of this class, if it has none. */
export function complaintOf(use: Use, type: Class, survey: Survey): Complaint | undefined {
  for (const rule of rulesOf(use)) {
    const complaint = rule?.(use, type, survey);
    if (complaint !== undefined) return complaint;
  }
  return undefined;
}
