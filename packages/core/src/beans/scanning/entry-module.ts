import { createRequire } from 'node:module';
import { resolve } from 'node:path';

/** The real path of the script that the process was started with, which may have been named without its extension. */
export function entryPath(): string | undefined {
  const script = process.argv[1];
  if (script === undefined) return undefined;
  try {
    return createRequire(process.execPath).resolve(resolve(script));
  } catch {
    return undefined; // With --eval or in the REPL, that argument is not a script.
  }
}
