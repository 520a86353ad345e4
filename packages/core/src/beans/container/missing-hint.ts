import { createRequire } from 'node:module';
import type { Class } from '../../base/metadata/class.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import { declarationsOf, isClass } from '../recipes/define.js';
import { isComponent, loadedComponents, optionsOf, starterOf } from '../declarations/registry.js';
import type { Token } from '../token.js';

/** The likely reason why no bean matches a token, as sentences that each begin with a space. */
export function missingHint(
  token: Token,
  components: readonly Class[],
  factory: BeanFactory,
  profiles: readonly string[],
): string {
  const classes = [...new Set([...components, ...loadedComponents()])].filter(isClass);
  const inactive = classes
    .flatMap((type) => declarationsOf(type, factory, profiles))
    .flatMap(({ unmet, read }) => {
      const definition = unmet === undefined ? undefined : read().definition;
      return definition?.tokens.includes(token)
        ? [` ${definition.label} would match, but only under the profile ${[unmet].flat().join(' or ')}.`]
        : [];
    });
  if (inactive.length > 0) return `${inactive.join('')} Active profiles: ${profiles.join(', ') || 'none'}.`;
  const unlisted = classes.find(
    (type) => !components.includes(type) && starterOf(type) && provides(type, token, factory),
  );
  if (unlisted !== undefined)
    return ` It comes with the starter ${starterOf(unlisted)}, which is not in \`extensions\`.`;
  if (typeof token === 'function' && optionsOf(token).fallback)
    return ' It is a fallback, and another bean has taken its place.';
  if (typeof token === 'function' && isComponent(token)) return ' It is not listed in `components`.';

  const untyped = components
    .filter(isClass)
    .flatMap((type) => declarationsOf(type, factory, profiles).slice(1))
    .map(({ read }) => read())
    .filter(({ declared }) => typeof token === 'function' && declared.length === 0)
    .map(({ definition }) => ` If ${definition.label} makes it, declare its return type or write @Bean(token).`);
  const foreign =
    factory.describe === undefined && usesTsyringe()
      ? " tsyringe's decorators and registrations count only where @tymbal/ioc is the bean factory."
      : '';
  return untyped.join('') + foreign;
}

function provides(type: Class, token: Token, factory: BeanFactory): boolean {
  return declarationsOf(type, factory, []).some(({ read }) => read().definition.tokens.includes(token));
}

function usesTsyringe(): boolean {
  return Object.keys(createRequire(process.execPath).cache).some((path) => /[/\\]tsyringe[/\\]/.test(path));
}
