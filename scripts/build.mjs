// Compiles the packages, then assembles the starter in dist/.
//
// The starter holds a copy of every package, so it installs from a tarball or a git URL with no unpublished dependency.
// Its modules are joined into a few files, because Node takes longer to find and load two hundred than to start the
// application. Third-party code is never included, and what is imported on demand stays apart.
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { embedClientRuntime } from './client-runtime.mjs';
import { install, manifestOf, packages, root, tsc } from './toolchain.mjs';

const starter = join(root, 'dist');
// Under `npm run coverage`, what runs must lead back to the source.
const sourcemap = process.env.NODE_V8_COVERAGE !== undefined;
const folderOf = (name) => join(root, 'packages', name);

/** The file that a target in a package's manifest names, as a path in the starter: `core/index.js`. */
function placeOf(name, target) {
  const other = /^@tymbal\/(\w+)$/.exec(target)?.[1];
  return other ? placeOf(other, manifestOf(other).exports['.'].default) : target.replace(/^(\.\/)?dist/, name);
}

const sourceOf = (place) => join(root, 'packages', place.replace('/', '/dist/'));

// The packages reach each other, and their own entries for other threads, by `#` names. The starter has them all,
// and the build writes them into its manifest.
const imports = Object.fromEntries([
  ...packages.flatMap((name) =>
    Object.entries(manifestOf(name).imports ?? {}).map(([key, target]) => [key, placeOf(name, target)]),
  ),
  ['#starter-factory', placeOf('core', '@tymbal/ioc')],
]);
const commands = packages.flatMap((name) =>
  Object.values(manifestOf(name).bin ?? {}).map((path) => placeOf(name, path)),
);
const exported = packages.flatMap((name) =>
  Object.values(manifestOf(name).exports).flatMap((target) => (target.default ? placeOf(name, target.default) : [])),
);
const entries = [...exported, ...commands, ...Object.values(imports)].filter((place) => place.endsWith('.js'));

if (!existsSync(join(root, 'node_modules', 'rollup'))) install();
embedClientRuntime();
const built = [...packages, 'native'].every((name) => existsSync(join(folderOf(name), 'dist')));
tsc('--build', ...(built ? [] : ['--force']), ...(sourcemap ? ['--sourceMap'] : []));
rmSync(starter, { recursive: true, force: true });
for (const name of packages) {
  for (const path of readdirSync(join(folderOf(name), 'dist'), { recursive: true }).filter((each) =>
    /\.(c?js|d\.c?ts|map)$/.test(each),
  )) {
    const file = join(folderOf(name), 'dist', path);
    if (sourcemap && path.endsWith('.map')) continue;
    // tsc leaves maps, and the output of a deleted source, behind.
    if (!existsSync(join(folderOf(name), 'src', path.replace(/\.(?:d\.)?(c?)[jt]s$/, '.$1ts')))) rmSync(file);
    else if (!path.endsWith('.js')) cpSync(file, join(starter, name, path));
  }
}
const manifestFile = join(root, 'package.json');
const manifest = JSON.parse(readFileSync(manifestFile, 'utf8'));
const derived = Object.fromEntries(Object.entries(imports).map(([key, place]) => [key, `./dist/${place}`]));
if (!isDeepStrictEqual(manifest.imports, derived))
  writeFileSync(manifestFile, `${JSON.stringify({ ...manifest, imports: derived }, null, 2)}\n`);

// Rollup, because it keeps `const` and `class`. esbuild turns them into `var`, which V8 does not fold into hot loops.
const { rollup } = await import('rollup');
const resolveId = (id) =>
  imports[id]?.endsWith('.js') ? sourceOf(imports[id]) : id.startsWith('.') || isAbsolute(id) ? null : false;
const load = (id) => (sourcemap ? { code: readFileSync(id, 'utf8'), map: readFileSync(`${id}.map`, 'utf8') } : null);
// V8 keeps a module's source, and one character beyond Latin-1 doubles its size.
const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const renderChunk = (code) => ({ code: code.replace(/[^\0-\x7f]/g, escape), map: null });
const bundle = await rollup({
  input: Object.fromEntries(entries.map((place) => [place.slice(0, -3), sourceOf(place)])),
  plugins: [{ name: 'starter', resolveId, load, renderChunk }],
  treeshake: false,
  // The compiler's decorator helpers ask a module's `this` for themselves.
  onwarn: (warning, warn) => ['EMPTY_BUNDLE', 'THIS_IS_UNDEFINED'].includes(warning.code) || warn(warning),
});
await bundle.write({
  dir: starter,
  sourcemap,
  sourcemapExcludeSources: true,
  chunkFileNames: 'shared/[name].js',
  minifyInternalExports: false,
  hoistTransitiveImports: false,
});
await bundle.close();
for (const place of commands) chmodSync(join(starter, place), 0o755);
