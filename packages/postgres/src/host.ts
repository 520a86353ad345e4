import type { ExtensionSetup } from '#core';
import type pg from 'pg';
import type { Settings } from './settings.js';

/** What the extension's `configure` hands to the package's beans. All other state is theirs, so applications share none. */
export class PostgresHost {
  readonly app: ExtensionSetup;
  readonly settings: Settings;
  readonly driver: typeof pg;

  constructor(app: ExtensionSetup, settings: Settings, driver: typeof pg) {
    this.app = app;
    this.settings = settings;
    this.driver = driver;
  }
}
