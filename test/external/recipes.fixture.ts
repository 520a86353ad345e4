import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileExamples, examplesOf, pages } from '../docs/pages.fixture.js';
import { root } from '../support/process.fixture.js';

export const outside = join(root, 'test/outside');

/** Compiles a page's examples where their libraries are installed. */
export function recipes(name) {
  const [source, out] = [join(outside, 'build', name), join(outside, 'build', `${name}-out`)];
  compileExamples(
    [{ name: '.', ...examplesOf(pages.find(({ path }) => basename(path, '.md') === name).text) }],
    source,
    out,
  );
  writeFileSync(join(out, 'library.js'), 'export default (name) => import(name);');
  const load = (file) => import(pathToFileURL(join(out, file)).href);
  return { source, out, load, library: async (library) => (await load('library.js')).default(library) };
}
