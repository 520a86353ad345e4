import type { Extension, ExtensionContext } from '../extension/index.js';

/** The options that turn built-in features on. */
export interface FeatureOptions {
  // Each feature's index adds its own, by declaration merging.
}

/** Reads a list from configuration, given item by item or with commas, without loading zod. A blank one is unset. */
export type ListReader = (key: string) => readonly string[] | undefined;

/** The routes of an application that has been checked and not started. */
export type DescribedRoutes = Pick<ExtensionContext, 'describeRoutes' | 'interceptorsAt'>;

/** How a built-in feature is loaded. What it loads is an ordinary extension. */
export interface Feature {
  /** The option of `createApp` that it reads. */
  readonly option?: keyof FeatureOptions;
  /**
   * Whether the pool's threads have it. With `always`, a thread makes it without the application's options. With
   * `if-needed` it is treated as a user's extension, which a thread configures only if its beans need what that adds.
   */
  readonly threads: 'always' | 'if-needed' | 'never';
  /** Gives nothing, and imports nothing, if the feature is off. */
  load(options: FeatureOptions, listAt: ListReader): Extension | undefined | Promise<Extension | undefined>;
  /** Makes the API's document for `inspect`, whether the feature is on or not. */
  document?(routes: DescribedRoutes, options: FeatureOptions): Promise<object>;
}

const entered: Feature[] = [];

/** In the order of the list in `index.ts`. */
export const features: readonly Feature[] = entered;

/** Called once by each feature's index, as the list imports it. */
export function addFeature(feature: Feature): void {
  entered.push(feature);
}

type OptionWhenOn<Name extends keyof FeatureOptions> = Exclude<FeatureOptions[Name], false | undefined>;

/** A feature whose module is imported only if its option is set, and is not `false`. */
export function turnedOnBy<Name extends keyof FeatureOptions>(
  option: Name,
  importBody: () => Promise<{ feature(value: OptionWhenOn<Name>): Extension }>,
): Feature {
  return {
    option,
    threads: 'if-needed',
    async load(options) {
      const value: unknown = options[option];
      if (value === undefined || value === false) return undefined;
      const { feature } = await importBody();
      return feature(value as OptionWhenOn<Name>);
    },
  };
}
