// Compiles the packages, then assembles the starter in dist/.
//
// The starter holds a copy of every package, so it installs from a tarball or a git URL with no unpublished dependency.
// Its modules are joined into a few files, because Node takes longer to find and load two hundred than to start the
// application. Third-party code is never included, and what is imported on demand stays apart.
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { install, root, tsc } from './toolchain.mjs';

const starter = join(root, 'dist');
const packages = readdirSync(join(root, 'packages'));
const folderOf = (name) => join(root, 'packages', name);
const manifestOf = (name) => JSON.parse(readFileSync(join(folderOf(name), 'package.json'), 'utf8'));
/** Where a file of a package's dist/ goes in the starter. */
const placeOf = (name, path) => join(starter, name, relative('dist', path));

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

function relativeImport(file, name, subpath = '') {
  const target = placeOf(name, manifestOf(name).exports[`.${subpath}`].default);
  return `./${relative(dirname(file), target).replaceAll('\\', '/')}`;
}

/** Copies the declarations, with `@tymbal/*` imports made relative, and the CommonJS files, which are not joined. */
function copyUnjoined(name) {
  for (const path of readdirSync(join(folderOf(name), 'dist'), { recursive: true })) {
    if (!/\.(c?js|d\.ts)$/.test(path)) continue;
    const [from, to] = [join(folderOf(name), 'dist', path), join(starter, name, path)];
    // tsc leaves the output of a deleted source behind.
    if (!existsSync(join(folderOf(name), 'src', path.replace(/\.(?:(c?)js|d\.ts)$/, '.$1ts')))) rmSync(from);
    else if (!path.endsWith('.js')) {
      const imports = /(from |import\()['"]@tymbal\/([a-z]+)(\/[a-z]+)?['"]/g;
      const rewrite = (_, keyword, target, subpath) => `${keyword}'${relativeImport(to, target, subpath)}'`;
      write(to, readFileSync(from, 'utf8').replace(imports, rewrite));
    }
  }
}

/** A package's public modules, its commands, and what its `imports` name for other threads and processes. */
function entriesOf(name) {
  const { exports, imports = {}, bin = {} } = manifestOf(name);
  return [...Object.values(exports).map((target) => target.default), ...Object.values(imports), ...Object.values(bin)]
    .filter((path) => path?.endsWith('.js'))
    .map((path) => [
      relative(starter, placeOf(name, path)).slice(0, -3).replaceAll('\\', '/'),
      join(folderOf(name), path),
    ]);
}

const starterPlugin = {
  name: 'starter',
  resolveId(id) {
    const [, name, subpath = ''] = /^@tymbal\/([a-z]+)(\/[a-z]+)?$/.exec(id) ?? [];
    if (name !== undefined) return join(folderOf(name), manifestOf(name).exports[`.${subpath}`].default);
    return id.startsWith('.') || isAbsolute(id) ? null : false;
  },
  load: (id) =>
    id.endsWith('starter-factory.js') ? `export const loadStarterFactory = () => import('@tymbal/ioc');` : null,
};

if (!existsSync(join(root, 'node_modules', 'rollup'))) install();
const compiled = packages.every((name) => existsSync(join(folderOf(name), 'dist')));
tsc('--build', ...(compiled ? [] : ['--force']));
rmSync(starter, { recursive: true, force: true });
packages.forEach(copyUnjoined);
// Rollup, because it keeps `const` and `class`. esbuild turns them into `var`, which V8 does not fold into hot loops.
const { rollup } = await import('rollup');
const input = Object.fromEntries(packages.flatMap(entriesOf));
const bundle = await rollup({ input, plugins: [starterPlugin], treeshake: false });
await bundle.write({
  dir: starter,
  chunkFileNames: 'shared/[name].js',
  minifyInternalExports: false,
  hoistTransitiveImports: false,
});
await bundle.close();
for (const name of packages) {
  for (const path of Object.values(manifestOf(name).bin ?? {})) chmodSync(placeOf(name, path), 0o755);
}
