import { Annotations } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { onClass, onMethod } from '../../base/metadata/placement.js';
import { optionsOf, registerComponent } from './registry.js';

export const methodProfiles = new Annotations<readonly string[]>('Profile', { needs: 'component' });

/**
 * Keeps a class or a `@Bean` method out of the application unless one of these holds. `!name` holds when that profile
 * is not active.
 *
 * @example
 * @Profile('!production')
 * @RestController('/debug')
 * class DebugController {}
 */
export function Profile(
  ...profiles: readonly (string | readonly string[])[]
): (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => void {
  const profile = profiles.flat();
  return (target, key, descriptor) => {
    if (key === undefined) onClass('Profile', (type) => registerComponent(type, { profile }))(target as Class);
    else onMethod('Profile', () => methodProfiles.add(target, key, profile))(target, key, descriptor!);
  };
}

/** Expressions such as `a & b` are refused, where they would otherwise never match. */
export function isProfile(profile: unknown): profile is string | readonly string[] {
  const names = [profile].flat();
  return names.length > 0 && names.every((name) => typeof name === 'string' && /^!?[^\s!&|,()]+$/.test(name));
}

/** A malformed profile counts as active, so that the container sees the bean and reports it. */
export function isActive(profile: unknown, active: readonly string[]): boolean {
  if (!isProfile(profile)) return true;
  return [profile]
    .flat()
    .some((name) => (name.startsWith('!') ? !active.includes(name.slice(1)) : active.includes(name)));
}

/** The components that exist under these profiles. */
export function activeComponents(components: readonly Class[], profiles: readonly string[]): Class[] {
  return components.filter((type) => isActive(optionsOf(type).profile, profiles));
}
