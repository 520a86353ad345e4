import { invalidOption } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { schedules } from './scheduled.js';
import { Scheduler } from './scheduler.js';
import { loadCron } from './trigger.js';

const WORDS = new Map([
  ...['true', '1', 'on', 'yes'].map((word) => [word, true] as const),
  ...['false', '0', 'off', 'no'].map((word) => [word, false] as const),
]);

/** What the code says wins over `configured`, the text of the key `tymbal.schedules`. */
export function scheduling(option: unknown, configured: string | undefined): Extension {
  let scheduler: Scheduler | undefined;
  return {
    name: 'schedules',
    async configure(app) {
      await loadCron();
      const isOn = option ?? WORDS.get(configured?.toLowerCase() ?? 'true');
      if (isOn === undefined) throw invalidOption('tymbal.schedules', configured, 'true or false');
      if (typeof isOn !== 'boolean') throw invalidOption('schedules', option, 'true or false');
      if (!isOn) return;
      const own = new Scheduler(app.log, app.profiles);
      scheduler = own;
      app.eachBean(schedules, (type, bean) => own.add(type, bean));
      app.closing.addEventListener('abort', () => app.waitUntil(own.stop(), 'a scheduled job'));
    },
    lockWith: (open) => scheduler?.lockWith(open),
    lead: () => scheduler?.start(),
  };
}
