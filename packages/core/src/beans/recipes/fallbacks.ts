import type { Token } from '../token.js';
import type { Recipe } from './recipe.js';

/**
 * The `fallback` beans that another bean has taken the place of, and what their `@Bean` methods make. `isForeign` tells
 * whether the bean factory's own library has something under a token.
 *
 * A rival is any other bean with one of the fallback's tokens, such as its base class. If some bean still asks for the
 * fallback by a token that no rival has, it stays for that: so a base class like `EventEmitter` displaces nothing in use.
 */
export function displacedBeans(recipes: readonly Recipe[], isForeign: (token: Token) => boolean): Set<Recipe> {
  const fallbacks = recipes.filter(({ isFallback }) => isFallback);
  if (fallbacks.length === 0) return new Set();
  const taken = new Set(recipes.filter(({ isFallback }) => !isFallback).flatMap(({ definition }) => definition.tokens));
  const isTaken = (token: Token): boolean => taken.has(token) || isForeign(token);
  const withProducts = (recipe: Recipe): Recipe[] => [recipe, ...recipes.filter((other) => isMadeBy(other, recipe))];

  const contested = new Set(fallbacks.filter((recipe) => realTokensOf(recipe).some(isTaken)));
  for (;;) {
    const displaced = new Set([...contested].flatMap(withProducts));
    const needs = recipes.filter((recipe) => !displaced.has(recipe)).flatMap(({ inputs }) => inputs.needs);
    const unmet = new Set(needs.map(({ token }) => token).filter((token) => !isTaken(token)));
    const stillNeeded = [...contested].find(({ definition }) => definition.tokens.some((token) => unmet.has(token)));
    if (stillNeeded === undefined) return displaced;
    contested.delete(stillNeeded);
  }
}

/** Without a name that was only derived from its class's or its method's, unless that is all it has. */
function realTokensOf({ definition: { tokens }, declared }: Recipe): readonly Token[] {
  const real = tokens.filter((token) => typeof token !== 'string' || declared.includes(token));
  return real.length > 0 ? real : tokens;
}

function isMadeBy({ inputs }: Recipe, { definition }: Recipe): boolean {
  return definition.source === 'class' && inputs.needs.some(({ exact, token }) => exact && token === definition.type);
}
