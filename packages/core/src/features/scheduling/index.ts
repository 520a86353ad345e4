import { addFeature } from '../registry.js';
import { scheduling } from './extension.js';

export { Scheduled } from './scheduled.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** With `false`, no `@Scheduled` method runs. They are checked all the same. */
    readonly schedules?: boolean;
  }
}

addFeature({
  option: 'schedules',
  threads: 'never',
  load: (options, listAt) => scheduling(options.schedules, listAt('tymbal.schedules')?.join()),
});
