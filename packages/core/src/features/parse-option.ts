import type { output, ZodType } from 'zod';
import { Diagnostics } from '../errors/startup-error.js';

/** Checks a feature's option, and stops the start with each of its faults. */
export function parseOption<Schema extends ZodType>(name: string, schema: Schema, option: unknown): output<Schema> {
  const result = schema.safeParse(option);
  const diagnostics = new Diagnostics();
  for (const { path, message } of result.error?.issues ?? []) {
    diagnostics.report('TYMBAL_INVALID_OPTION', `${[name, ...path.map(String)].join('.')}: ${message}.`);
  }
  diagnostics.throwIfAny();
  return result.data as output<Schema>;
}
