import { advices } from '../../web/dispatch/advice/decorators.js';
import { loadedComponents } from '../../beans/declarations/registry.js';
import { BINDING, type Declaration } from '../../web/request/binding/declarations.js';
import { interceptorOptions, type InterceptorOptions } from '../../web/dispatch/interceptors/interceptor.js';
import { lineage, type Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { prefixes } from '../../web/routing/decorators.js';
import type { Survey } from './survey.js';
import { isAspect } from '../../beans/aspects/decorators.js';
import { EVENT_LOOP } from '../../web/routing/web-definition.js';
import { annotationOptionsOf } from '../../beans/declarations/create-annotation.js';
import { endpoints, hooks } from '../../features/websocket/decorators.js';
import { rates } from '../../features/rate-limit/rate-limit.js';
import { securitySchemes } from '../../features/openapi/security-scheme.js';
import { indicators } from '../../features/health/health-indicator.js';
import { listeners } from '../../features/events/events.js';

export interface Complaint {
  /** Continues a sentence about the decorator. */
  readonly text: string;
  /** Ignoring it would let a request past a guard. */
  readonly refuses?: boolean;
}

/** Says why a decorator has no effect on a bean of this class, if it has none. */
type Rule = (use: Use, type: Class, survey: Survey) => Complaint | false | undefined;

/** Whether several of a decorator in one place all count. */
export function isRepeatable({ name = '', source }: Use): boolean {
  const options = annotationOptionsOf(source);
  return options
    ? options.repeatable === true
    : ['RequestMapping', 'UseInterceptors', 'ExceptionHandler', 'Scheduled', 'Around'].includes(name);
}

const ON_THE_CLASS = "only the handshake is a request, and guards see only what is on the endpoint's class";

const needsComponent: Rule = ({ name }, type, survey) => {
  if (survey.components.has(type)) return undefined;
  const cause = survey.isAdded(type) ? 'an extension adds' : 'a @Bean method makes';
  return {
    text: `does nothing, because ${cause} this ${type.name}. Make the class itself one of the components`,
    refuses: name === 'Interceptor',
  };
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
  // An exception handler and @OnOpen are given the context there anyway.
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
  const { path } = use.value as InterceptorOptions;
  if (!survey.components.has(type)) return needsComponent(use, type, survey);
  return (
    path !== undefined && !survey.guards.has(type) && { text: `guards nothing: no route lies under ${String(path)}` }
  );
};

const handlesErrors: Rule = (use, type, survey) => {
  if (advices.onClass(type).length + prefixes.onClass(type).length > 0) return needsComponent(use, type, survey);
  return {
    text: survey.servesRequests(type)
      ? 'is called only for errors of the handshake'
      : 'is never called: its class needs @ControllerAdvice()',
  };
};

/** A user's own annotation does something only if an aspect, a guard or an extension reads it. */
const isRead: Rule = ({ source, key }, type, survey) => {
  const pointcuts = survey.pointcutsAt(type, key);
  if (pointcuts.some(({ decorator }) => decorator === source)) return undefined;
  if (key !== undefined && survey.roleOf(type, key) === 'socket') {
    return {
      text: `is read by no aspect or guard: ${ON_THE_CLASS}`,
      refuses: survey.guardsOf(survey.routesOf(type)).length > 0,
    };
  }
  if (survey.wasRead(source) || pointcuts.some(({ decorator }) => decorator === undefined)) return undefined;
  const readers = survey.guardsOf(survey.routesOf(type, key)).filter(mayReadAnnotations);
  const present = new Set([...survey.guards].flatMap(annotationsReadBy));
  const absent = loadedComponents().find(
    (other) =>
      interceptorOptions.onClass(other).length > 0 &&
      !survey.types.has(other) &&
      annotationsReadBy(other).some((name) => !present.has(name)),
  );
  const accounted = absent === undefined || present.size >= survey.annotationsOnRoutes;
  if (readers.some((guard) => accounted || annotationsReadBy(guard).length === 0)) return undefined;
  const hint = absent === undefined ? '' : `, such as ${absent.name},`;
  return {
    text: `is read by no aspect or guard. Is the one that reads it${hint} among the components, and does it apply here?`,
  };
};

/** What a guard asks of a route cannot be known before a request comes, so its source is the only evidence. */
function sourceOf(guard: Class): string {
  return lineage(guard)
    .map((owner) => (typeof owner === 'function' ? Function.prototype.toString.call(owner) : ''))
    .join();
}

/** Whether it looks at the route, or hands the context to other code. */
function mayReadAnnotations(guard: Class): boolean {
  const source = sourceOf(guard);
  const hooks = [...source.matchAll(/\b(?:before|after|complete)\b[^(]{0,12}\(\s*([\w$]+)/g)];
  const passes = ([, name]: RegExpExecArray): boolean =>
    source.split(new RegExp(`[(,]\\s*${name!.replaceAll('$', '\\$')}\\s*[,)]`)).length - 1 >
    hooks.filter((hook) => hook[1] === name).length;
  return /\broute\b/.test(source) || hooks.some(passes);
}

function annotationsReadBy(guard: Class): string[] {
  return [...sourceOf(guard).matchAll(/([\w$]+)\.(?:of|has)\([^()]*route/g)].map(([, name]) => name!);
}

const rules: Readonly<Record<string, Rule>> = {
  RestController: needsComponent,
  RequestMapping: needsComponent,
  ControllerAdvice: needsComponent,
  ExceptionHandler: handlesErrors,
  Interceptor: intercepts,
  UseInterceptors: guardsRequests,

  [BINDING]: bindsRequests,
  Offload: offloads,

  Bean: needsComponent,
  Profile: needsComponent,
  ConfigurationProperties: needsComponent,
  Inject: (use, type, survey) => survey.isMade(type) && needsComponent(use, type, survey),
  Aspect: (use, type, survey) => !survey.declaredTypes.has(type) && needsComponent(use, type, survey),
  Around: (use, type, survey) =>
    !(survey.declaredTypes.has(type) && isAspect(type)) && needsComponent(use, type, survey),
};

/** The features' decorators are annotations like a user's, of which more is known. */
const featureRules = new Map<object, Rule>([
  ...[endpoints, ...Object.values(hooks)].map((annotation) => [annotation, needsComponent] as const),
  [rates, () => undefined],
  [
    listeners,
    (_, type, { declaredTypes }) =>
      !declaredTypes.has(type) && { text: `is never called: its @Bean method must declare the type ${type.name}` },
  ],
  [
    securitySchemes,
    (_, type, { guards }) => !guards.has(type) && { text: 'documents nothing: the class intercepts no route' },
  ],
  [
    indicators,
    (_, type, survey) =>
      survey.has('health')
        ? !survey.declaredTypes.has(type) && {
            text: `is never called: its @Bean method must declare the type ${type.name}`,
          }
        : { text: 'is never called: the `health` option is off' },
  ],
]);

export function complaintOf(use: Use, type: Class, survey: Survey): Complaint | undefined {
  const { name = '', key, isStatic } = use;
  const annotation = annotationOptionsOf(use.source);
  const rule = annotation === undefined ? rules[name] : (featureRules.get(use.source) ?? isRead);
  const complaint = (annotation?.on === 'route' && guardsRequests(use, type, survey)) || rule?.(use, type, survey);
  if (complaint || key === undefined || isStatic || name === 'Inject') return complaint || undefined;
  const isMethod = lineage(type.prototype).some(
    (owner) => typeof Object.getOwnPropertyDescriptor(owner, key)?.value === 'function',
  );
  return isMethod ? undefined : { text: 'belongs on a method' };
}
