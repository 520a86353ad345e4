// The process that loads the user's program. Its arguments are the subject, the entry, and the program's own.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { inspect } from '@tymbal/core/inspect';
import { routeTable } from './route-table.js';

/** Parking works only in the copy of core that the program itself imports. */
async function inspectorOf(entry: string): Promise<typeof inspect> {
  for (const name of ['tymbal/inspect', '@tymbal/core/inspect']) {
    let path: string;
    try {
      path = createRequire(entry).resolve(name);
    } catch {
      continue;
    }
    return ((await import(pathToFileURL(path).href)) as { inspect: typeof inspect }).inspect;
  }
  throw new Error(`Neither tymbal nor @tymbal/core is installed for ${entry}. Run \`npm install\`.`);
}

// From here on, the program sees the arguments that it would have if Node had started it.
const [, subject] = process.argv.splice(1, 2);
const entry = process.argv[1]!;
process.once('disconnect', () => process.exit(1)).channel?.unref();
try {
  const app = await (await inspectorOf(entry))(entry);
  const result =
    subject === 'routes'
      ? routeTable(app.routes)
      : subject === 'client'
        ? await app.client()
        : JSON.stringify(await app.openApi(), null, 2);
  process.send!({ tymbalResult: result }, () => process.exit(0));
} catch (error) {
  console.error(error instanceof Error && error.name === 'StartupError' ? error.message : error);
  process.stderr.write('', () => process.exit(1));
}
