// Checks the starter and every package as they would be published. Suggestions count too.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { root } from './toolchain.mjs';

await import('./build.mjs');
for (const folder of ['.', ...readdirSync(join(root, 'packages')).map((name) => join('packages', name))]) {
  const { messages, pkg } = await publint({ pkgDir: join(root, folder) });
  for (const message of messages) console.error(`${pkg.name}: ${formatMessage(message, pkg)}`);
  if (messages.length > 0) process.exitCode = 1;
  else console.log(`${pkg.name}: clean`);
}
