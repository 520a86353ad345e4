import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileExamples, examplesOf, pages } from '../docs/pages.fixture.js';
import { root } from '../support/process.fixture.js';

export const outside = join(root, 'test/outside');

/** Compiles a page's examples where their libraries are installed. Test files that run at once each need a `folder`. */
export function recipes(name, folder = name) {
  const [source, out] = [join(outside, 'build', folder), join(outside, 'build', `${folder}-out`)];
  compileExamples(
    [{ name: '.', ...examplesOf(pages.find(({ path }) => basename(path, '.md') === name).text) }],
    source,
    out,
  );
  writeFileSync(join(out, 'library.js'), 'export default (name) => import(name);');
  const load = (file) => import(pathToFileURL(join(out, file)).href);
  return { source, out, load, library: async (library) => (await load('library.js')).default(library) };
}
