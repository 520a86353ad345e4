import { Diagnostics } from '../errors/startup-error.js';
import type { ExtensionContext } from '../extensions/extension.js';
import { InterceptorSelection } from '../interceptors/selection.js';
import { formatPattern, parsePattern } from '../routing/pattern.js';

/** Whether a file's own path has an interceptor that a request for another path has not met. */
export type GuardCheck = (requested: string, own: string) => boolean;

/** The check for the route that was added last, which had the path `pattern` before it got the root path. */
export function guardCheck({ beans, routes }: ExtensionContext, pattern: string): GuardCheck {
  const route = routes.at(-1)!;
  const rootPath = formatPattern(parsePattern(route.path).slice(0, -parsePattern(pattern).length));
  const types = beans.map(({ type }) => type);
  const guards = new InterceptorSelection(types, rootPath, new Diagnostics()).select(route);
  return (requested, own) => guards.some(({ appliesTo }) => appliesTo?.(own) && !appliesTo(requested));
}
