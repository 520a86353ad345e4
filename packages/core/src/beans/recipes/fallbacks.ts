import { EventEmitter } from 'node:events';
import stream from 'node:stream';
import type { Token } from '../token.js';
import type { Recipe } from './recipe.js';

/**
 * The `fallback` beans that another bean has taken the place of, and what their `@Bean` methods make. `isForeign` tells
 * whether the bean factory's own library has something under a token.
 *
 * A rival is any other bean with one of the tokens that the fallback stands for. If some bean still asks for the fallback
 * by a token that no rival has, it stays for that.
 */
export function displacedBeans(recipes: readonly Recipe[], isForeign: (token: Token) => boolean): Set<Recipe> {
  const fallbacks = recipes.filter(({ isFallback }) => isFallback);
  if (fallbacks.length === 0) return new Set();
  const taken = new Set(recipes.filter(({ isFallback }) => !isFallback).flatMap(({ definition }) => definition.tokens));
  const isTaken = (token: Token): boolean => taken.has(token) || isForeign(token);
  const withProducts = (recipe: Recipe): Recipe[] => [recipe, ...recipes.filter((other) => isMadeBy(other, recipe))];

  const injected = new Set(recipes.flatMap(({ inputs }) => inputs.needs).map(({ token }) => token));
  const contested = new Set(fallbacks.filter((recipe) => standsFor(recipe, injected).some(isTaken)));
  for (;;) {
    const displaced = new Set([...contested].flatMap(withProducts));
    const needs = recipes.filter((recipe) => !displaced.has(recipe)).flatMap(({ inputs }) => inputs.needs);
    const unmet = new Set(needs.map(({ token }) => token).filter((token) => !isTaken(token)));
    const stillNeeded = [...contested].find(({ definition }) => definition.tokens.some((token) => unmet.has(token)));
    if (stillNeeded === undefined) return displaced;
    contested.delete(stillNeeded);
  }
}

/**
 * What it was declared as, the class that it directly extends, and any other ancestor that is injected somewhere. To share
 * a distant ancestor or one of Node's classes is no sign of being a replacement, and a guard must not vanish for that.
 */
function standsFor({ definition: { tokens, type }, declared }: Recipe, injected: ReadonlySet<Token>): readonly Token[] {
  const parent: unknown = Object.getPrototypeOf(type);
  const isMeant = (token: Token): boolean =>
    typeof token === 'function' && (injected.has(token) || (token === parent && !isPlatformClass(token)));
  const meant = tokens.filter((token) => declared.includes(token) || isMeant(token));
  // A `@Bean` method with no token is known only by its name.
  return meant.length > 0 ? meant : tokens;
}

function isPlatformClass(type: Function): boolean {
  return type === EventEmitter || [globalThis, stream].some((holder) => Reflect.get(holder, type.name) === type);
}

function isMadeBy({ inputs }: Recipe, { definition }: Recipe): boolean {
  return definition.source === 'class' && inputs.needs.some(({ exact, token }) => exact && token === definition.type);
}
