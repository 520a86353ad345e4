import type { Extension, ExtensionSetup } from '../extension/index.js';
import type { Filter } from '../web/index.js';

/** An extension that is one filter. `make` runs in `configure`, so a bad option is listed with the other problems. */
export function filterExtension(name: string, make: (app: ExtensionSetup) => Filter): Extension {
  let filter: Filter;
  return { name, configure: (app) => void (filter = make(app)), start: (app) => app.addFilter(filter) };
}
