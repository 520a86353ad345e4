import type { Diagnostics } from '../../base/errors/startup-error.js';
import { declarationsOf, isClass } from '../../beans/recipes/define.js';
import { PrototypeBeanFactory } from '../../beans/factories/prototype-factory.js';
import { Config, type ConfigData, type Wanted } from '../../config/config.js';
import type { Source } from '../../config/config-data.js';
import { childKey, splitKey } from '../../config/keys.js';
import { withSources } from '../../config/load-config.js';
import { entriesOf } from '../../config/sources/given-values.js';
import type { Extension } from '../../extension/extension.js';
import { listingOf, type Listing } from '../../extension/starter.js';

/** The starters that an application lists, and the configuration that their options become. */
export class Starters {
  readonly #sources = new Map<Listing, Source>();
  /** The keys that have been read, until the options have been checked against them. */
  #asked: (readonly [string, Wanted])[] | undefined = [];

  constructor(extensions: readonly Extension[], diagnostics: Diagnostics) {
    const names = new Set<string>();
    for (const listing of extensions.flatMap((extension) => listingOf(extension) ?? [])) {
      if (names.has(listing.name)) {
        const message = `The starter ${listing.name} is listed twice in \`extensions\`. List it once, with all its options.`;
        diagnostics.report('TYMBAL_INVALID_OPTION', message);
        continue;
      }
      names.add(listing.name);
      this.#sources.set(listing, sourceOf(listing, diagnostics));
    }
  }

  /** Whether a starter may still read keys once the beans exist. */
  get readLate(): boolean {
    return [...this.#sources.keys()].some(({ hasStart }) => hasStart);
  }

  configOf(data: ConfigData): Config {
    if (this.#sources.size === 0) return new Config(data);
    const note = (key: string, wanted: Wanted): unknown => this.#asked?.push([key, wanted]);
    return new Config(withSources(data, [...this.#sources.values()]), note);
  }

  /** Reports each option that nothing reads. Without a type check, a misspelt one would be dropped without a word. */
  checkOptions(diagnostics: Diagnostics): void {
    const asked = this.#asked ?? [];
    this.#asked = undefined;
    for (const [listing, source] of this.#sources) {
      const alone = new Config({ profiles: [], sources: [source] });
      const wanted = [...asked, ...declaredBy(listing)];
      const taken = new Set(wanted.flatMap(([key, how]) => alone.entriesFor(key, how)));
      for (const entry of source.entries) {
        // A blank or an empty one counts as not set.
        if (taken.has(entry) || !entry.text?.trim()) continue;
        const option = entry.path.slice(splitKey(listing.name).length).reduce<string>(childKey, '');
        diagnostics.report('TYMBAL_INVALID_OPTION', `The starter ${listing.name} has no option "${option}".`);
      }
    }
  }
}

function sourceOf({ name, options = {} }: Listing, diagnostics: Diagnostics): Source {
  const refuse = (subject: string, why: string): void =>
    diagnostics.report('TYMBAL_INVALID_OPTION', `${subject} ${why}.`);
  if (Object.prototype.toString.call(options) !== '[object Object]') {
    refuse(`The options of the starter ${name}`, 'must be an object');
    return { kind: 'tree', entries: [] };
  }
  const entries = entriesOf(options, splitKey(name), `the options of the starter ${name}`, (path, why) =>
    refuse(`A starter's options become configuration, so ${path.reduce<string>(childKey, '')}`, why),
  );
  return { kind: 'tree', entries };
}

/** What its classes can read, even those that a profile, a fallback or a test leaves out. */
function declaredBy({ components }: Listing): (readonly [string, Wanted])[] {
  const factory = new PrototypeBeanFactory();
  return components
    .filter(isClass)
    .flatMap((type) => declarationsOf(type, factory, []))
    .flatMap(({ read }) => read().inputs.settings)
    .map((setting) => [setting.key, setting]);
}
