import type { Extension } from '../../extension/extension.js';
// The list enters the features in the registry, and their options in its type.
import '../../features/index.js';
import { features, type Feature, type FeatureOptions, type ListReader } from '../../features/registry.js';

export { features, type FeatureOptions };

export interface LoadedFeature {
  readonly extension: Extension;
  readonly threads: Feature['threads'];
}

/** The built-in features that are on, in their order, as the ordinary extensions that they are. */
export async function loadFeatures(
  role: 'main' | 'thread',
  options: FeatureOptions,
  listAt: ListReader,
): Promise<LoadedFeature[]> {
  const load = async (feature: Feature): Promise<LoadedFeature[]> => {
    const extension = await feature.load(options, listAt);
    return extension === undefined ? [] : [{ extension, threads: feature.threads }];
  };
  const possible = features.filter(({ threads }) => role === 'main' || threads !== 'never');
  const loaded = await Promise.all(possible.map(load));
  return loaded.flat();
}
