import type { Rule } from '../base/option-checks.js';

export const aPath: Rule = [
  (value) => typeof value === 'string' && /^(\/[\w.~-]+)*\/?$/.test(value) && value !== '',
  'a plain path that starts with /',
];
