import type { Extension } from '../extensions/extension.js';

/** Makes a built-in feature from its option, which is `true` for the defaults. */
export type FeatureModule = { readonly feature: (option: never) => Extension };

/** The options that turn built-in features on. */
export interface FeatureOptions {}

/** Each feature's module, imported only when it is on. Their filters run in this order. */
const modules: { readonly [Name in keyof FeatureOptions]-?: () => Promise<FeatureModule> } = {};

/** The built-in features that the options ask for, as the ordinary extensions that they are. */
export async function loadFeatures(options: FeatureOptions): Promise<Extension[]> {
  const wanted = (Object.keys(modules) as (keyof FeatureOptions)[]).filter(
    (name) => options[name] !== undefined && options[name] !== false,
  );
  return Promise.all(
    wanted.map(async (name) =>
      (await (modules[name] as () => Promise<FeatureModule>)()).feature(options[name] as never),
    ),
  );
}
