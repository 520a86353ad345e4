import type { Class } from '../base/metadata/class.js';
import { checkOptions, optionRules, type OptionRule } from '../base/option-checks.js';
import { giveToStarter } from '../beans/declarations/registry.js';
import { isClass } from '../beans/recipes/define.js';
import type { Extension } from './extension.js';

/** A library's classes, and any of an extension's hooks. */
export interface StarterDefinition extends Extension {
  /** Also the key of its configuration: `mail` for `mail.host` and `MAIL_HOST`. */
  readonly name: string;
  readonly components: readonly Class[];
}

/** A starter, as one application lists it. */
export interface Listing {
  readonly name: string;
  readonly components: readonly Class[];
  readonly options: unknown;
  readonly hasStart: boolean;
}

/** A key, so that it survives a copy of the extension. */
const LISTING = Symbol('starter');

export function listingOf(extension: Extension): Listing | undefined {
  return (extension as { [LISTING]?: Listing } | undefined)?.[LISTING];
}

const { callback } = optionRules;
const hookRules: Record<Exclude<keyof Extension, 'name'>, OptionRule> = {
  configure: callback,
  start: callback,
  lead: callback,
  listening: callback,
  work: callback,
  isolate: callback,
  measured: callback,
  lockWith: callback,
  ready: callback,
  withdraw: callback,
  drain: callback,
  stop: callback,
};

/**
 * Packages beans, controllers and interceptors as a library. They join only the applications that list the starter in
 * `extensions`. What it is given there becomes configuration under its name.
 *
 * @example
 * export const mail = defineStarter<{ host?: string }>({ name: 'mail', components: [Mailer, BounceController] });
 * await createApp({ extensions: [mail({ host: 'smtp.example' })] }).listen();
 */
export function defineStarter<Options extends object = Record<string, never>>(
  definition: StarterDefinition,
): (options?: Options) => Extension {
  const isKey = (name: unknown): boolean => typeof name === 'string' && /^[a-z][\w-]*(\.[a-z][\w-]*)*$/i.test(name);
  const areClasses = (list: unknown): boolean => Array.isArray(list) && list.every(isClass);
  checkOptions<StarterDefinition>(
    'defineStarter',
    definition,
    {
      ...hookRules,
      name: [isKey, "a configuration key, such as 'mail'"],
      components: [areClasses, 'a list of classes. One that is undefined here points to an import cycle'],
    },
    ['name', 'components'],
  );
  const { components, ...hooks } = definition;
  const { name } = definition;
  for (const type of components) giveToStarter(type, name);
  return (options) => {
    const extension: Extension = {
      ...hooks,
      configure(app) {
        for (const type of components) app.addComponent(type);
        return definition.configure?.call(extension, app);
      },
    };
    const listing: Listing = { name, components, options, hasStart: hooks.start !== undefined };
    return Object.assign(extension, { [LISTING]: listing });
  };
}
