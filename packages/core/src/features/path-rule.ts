import type { OptionRule } from '../base/index.js';

export const aPath: OptionRule = [
  (value) => typeof value === 'string' && /^(\/[\w.~-]+)*\/?$/.test(value) && value !== '',
  'a plain path that starts with /',
];
