// Compiles the packages, then assembles the starter in dist/.
//
// The starter holds a copy of every package, so it installs from a tarball or a git URL with no unpublished dependency.
// Its modules are joined into a few files, because Node takes longer to find and load two hundred than to start the
// application. Third-party code is never included, and what is imported on demand stays apart.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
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

/** A package's public modules, and those that its `imports` name for worker threads. */
function entriesOf(name) {
  const { exports, imports = {} } = manifestOf(name);
  return [...Object.values(exports).map((target) => target.default), ...Object.values(imports)]
    .filter((path) => path?.endsWith('.js'))
    .map((path) => ({ in: join(folderOf(name), path), out: relative(starter, placeOf(name, path)).slice(0, -3) }));
}

const starterPlugin = {
  name: 'starter',
  setup(build) {
    build.onResolve({ filter: /^[@\w]/ }, ({ path, kind }) =>
      kind === 'entry-point' || path.startsWith('@tymbal/') ? undefined : { external: true },
    );
    build.onLoad({ filter: /starter-factory\.js$/ }, () => ({
      contents: `export const loadStarterFactory = () => import('@tymbal/ioc');`,
      resolveDir: root,
    }));
  },
};

if (!existsSync(join(root, 'node_modules', 'esbuild'))) install();
const compiled = packages.every((name) => existsSync(join(folderOf(name), 'dist')));
tsc('--build', ...(compiled ? [] : ['--force']));
rmSync(starter, { recursive: true, force: true });
packages.forEach(copyUnjoined);
const esbuild = await import('esbuild');
await esbuild.build({
  entryPoints: packages.flatMap(entriesOf),
  outdir: starter,
  absWorkingDir: root,
  chunkNames: 'shared/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  plugins: [starterPlugin],
});
await esbuild.stop();
