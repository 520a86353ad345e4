// Usage: node scripts/docs.mjs [dev | build]
//
// Serves the manual as a site, or builds it and fails on a dead link. The generator's packages are those of site/.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { install, root, run } from './toolchain.mjs';

const site = join(root, 'site');
const [command = 'dev', ...rest] = process.argv.slice(2);
install(site);
// A page finds Vue only from inside the site's folder.
rmSync(join(site, 'pages'), { recursive: true, force: true });
cpSync(join(root, 'docs'), join(site, 'pages'), { recursive: true });
run(process.execPath, [join(site, 'node_modules/vitepress/bin/vitepress.js'), command, site, ...rest]);
