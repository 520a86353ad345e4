// Compiles the packages, then assembles the starter in dist/.
//
// The starter is a copy of every package with `@tymbal/*` imports made relative. It therefore installs from a tarball
// or a git URL with no unpublished dependency, and bundles no third-party code.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { install, root, tsc } from './toolchain.mjs';

const starter = join(root, 'dist');
const packages = readdirSync(join(root, 'packages'));

function relativeImport(file, name, subpath = '') {
  const { exports } = JSON.parse(readFileSync(join(root, 'packages', name, 'package.json'), 'utf8'));
  const target = join(starter, name, relative('dist', exports[`.${subpath}`].default));
  const path = relative(dirname(file), target).replaceAll('\\', '/');
  return path.startsWith('.') ? path : `./${path}`;
}

function copyPackage(name) {
  const folder = join(root, 'packages', name);
  for (const path of readdirSync(join(folder, 'dist'), { recursive: true })) {
    if (!/\.(c?js|d\.ts)$/.test(path)) continue;
    if (!existsSync(join(folder, 'src', path.replace(/\.(?:(c?)js|d\.ts)$/, '.$1ts')))) {
      rmSync(join(folder, 'dist', path)); // tsc leaves the output of a deleted source behind.
      continue;
    }
    const file = join(starter, name, path);
    const code = readFileSync(join(folder, 'dist', path), 'utf8').replace(
      /(from |import\()['"]@tymbal\/([a-z]+)(\/[a-z]+)?['"]/g,
      (_, keyword, target, subpath) => `${keyword}'${relativeImport(file, target, subpath)}'`,
    );
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
  }
}

if (!existsSync(join(root, 'node_modules', 'typescript'))) install();
const compiled = packages.every((name) => existsSync(join(root, 'packages', name, 'dist')));
tsc('--build', ...(compiled ? [] : ['--force']));
rmSync(starter, { recursive: true, force: true });
packages.forEach(copyPackage);
writeFileSync(
  join(starter, 'core', 'beans', 'starter-factory.js'),
  `export const loadStarterFactory = () => import('../../ioc/index.js');\n`,
);
