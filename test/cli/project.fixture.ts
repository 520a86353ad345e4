import { join } from 'node:path';
import { checkout, scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { projectFiles } from '../../packages/cli/src/new/template.js';
import { launch } from '../support/process.fixture.js';

export const bin = join(checkout, 'dist/cli/bin.js');

/** Runs the command to its end. */
export async function tymbal(t, cwd, ...args) {
  const { child, exited } = launch(t, [bin, ...args], { cwd });
  const result = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (result[name] += chunk));
  return Object.assign(result, { code: await exited });
}

/** What `tymbal new` writes, with the checkout's packages linked in place of an install. */
export function linkedProject(files = {}) {
  const project = scratch({ ...projectFiles('shop', '*'), ...files });
  project.link('node_modules/tymbal', checkout);
  for (const name of ['typescript', 'zod', '@types/node']) {
    project.link(`node_modules/${name}`, join(checkout, 'node_modules', name));
  }
  return project;
}

export const controller = (name, answer) => `
import { GetMapping, RestController } from 'tymbal';
@RestController()
export class Controller_${name} {
  @GetMapping('/${name}')
  get(): string { return ${answer}; }
}`;
