import { callerUrl, evaluatingModuleUrl } from '../base/metadata/call-site.js';
import type { Application } from './application.js';
import type { AppOptions } from './options/options.js';
import { RunningApp } from './running-app.js';
import { noteApplication } from './start/copies.js';

/**
 * Makes an application from the decorated classes. Nothing starts until `listen`.
 *
 * @example await createApp({ scan: './controllers' }).listen(3000);
 */
export function createApp(options: AppOptions = {}): Application {
  noteApplication();
  return new RunningApp({ options, base: callerUrl(createApp), maker: evaluatingModuleUrl(createApp) });
}
