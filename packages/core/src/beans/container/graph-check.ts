import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { BeanGraph } from './graph.js';
import type { Recipe } from '../recipes/recipe.js';
import { describeToken, type Token } from '../token.js';

/** Reports every cycle among the beans, and every dependency that no bean or more than one would meet. */
export function checkGraph(
  graph: BeanGraph,
  recipes: readonly Recipe[],
  explainMissing: (token: Token) => string,
  diagnostics: Diagnostics,
): void {
  const checkNeeds = (chain: readonly Recipe[]): void => {
    const recipe = chain.at(-1)!;
    for (const { need, matches } of graph.edgesOf(recipe)) {
      if (matches.length === 0 ? need.optional : need.all || matches.length === 1) continue;
      const wanted = describeToken(need.token);
      const subject = `${wanted}, for the ${need.place} of ${recipe.definition.label} (${spell(chain)} -> ${wanted})`;
      if (matches.length > 1) {
        diagnostics.report('TYMBAL_AMBIGUOUS_BEAN', `Several beans match ${subject}: ${listBeans(matches)}.`);
      } else {
        diagnostics.report('TYMBAL_MISSING_BEAN', `No bean matches ${subject}.${explainMissing(need.token)}`);
      }
    }
  };
  const reportCycle = (cycle: readonly Recipe[]): void => {
    const advice = cycle
      .slice(1)
      .flatMap((next, index) =>
        graph.aspectsOf(cycle[index]!).includes(next)
          ? [` ${next.definition.label} advises ${cycle[index]!.definition.label}: narrow its pointcut.`]
          : [],
      );
    diagnostics.report('TYMBAL_BEAN_CYCLE', `These beans need each other: ${spell(cycle)}.${advice.join('')}`);
  };
  // Starting from the beans that nothing needs makes each chain begin where the user's request would.
  const needed = new Set(recipes.flatMap((recipe) => graph.before(recipe)));
  graph.walk([...recipes.filter((recipe) => !needed.has(recipe)), ...recipes], checkNeeds, reportCycle);
}

export function listBeans(recipes: readonly Recipe[]): string {
  return recipes
    .map(({ definition: { label, name, primary } }) => `${label} (${describeToken(name)}${primary ? ', primary' : ''})`)
    .join(', ');
}

function spell(chain: readonly Recipe[]): string {
  return chain.map(({ definition }) => definition.label).join(' -> ');
}
