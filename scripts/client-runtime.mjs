// A generated client is one TypeScript module with no import, so it carries a copy of inspect/client/runtime/. This joins
// those files into text, in a module that git ignores and that is compiled and bundled like any other.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './toolchain.mjs';

const client = join(root, 'packages/core/src/inspect/client');
/** The one file whose exports the generated module has too. */
const API_TYPES = 'api-types.ts';

function sourceOf(file) {
  const source = readFileSync(join(client, 'runtime', file), 'utf8').replaceAll('\r\n', '\n');
  const alone = source.replace(/^import [^;]* from '\.\/[\w-]+\.js';\n/gm, '');
  if (/^import /m.test(alone)) throw new Error(`The client's runtime/${file} may import only the files beside it.`);
  return alone.trim();
}

export function embedClientRuntime() {
  const inner = readdirSync(join(client, 'runtime'))
    .filter((file) => /(?<!\.test|\.fixture)\.ts$/.test(file) && file !== API_TYPES)
    .sort()
    .map((file) => sourceOf(file).replace(/^export /gm, ''));
  const text = `// scripts/client-runtime.mjs wrote this file from runtime/.
export const API_TYPES: string = ${JSON.stringify(sourceOf(API_TYPES))};
export const RUNTIME: string = ${JSON.stringify(inner.join('\n\n'))};
`;
  const target = join(client, 'runtime-text.generated.ts');
  // Left alone, it gives the incremental build nothing to do.
  if (!existsSync(target) || readFileSync(target, 'utf8') !== text) writeFileSync(target, text);
}
