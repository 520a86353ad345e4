import type { Rule } from '../features/option-checks.js';

export const aPath: Rule = [
  (value) => typeof value === 'string' && /^(\/[\w.~-]+)*\/?$/.test(value) && value !== '',
  'a plain path that starts with /',
];
