import assert from 'node:assert/strict';
import { pino } from 'pino';
import { Config } from '../../config/config.js';
import { Diagnostics, type StartupError } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import { Container, type ContainerOptions } from './container.js';
import { PrototypeBeanFactory } from '../factories/prototype-factory.js';

export function problemsIn(diagnostics: Diagnostics): string[] {
  try {
    diagnostics.throwIfAny();
    return [];
  } catch (error) {
    return (error as StartupError).problems.map(({ code, message }) => `${code} ${message}`);
  }
}

/** A container that has not started, with its problems and the messages that it logs. */
export function prepare(components: Class[], options: Partial<ContainerOptions> = {}) {
  const diagnostics = new Diagnostics();
  const logged: string[] = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const factory = new PrototypeBeanFactory();
  const container = new Container({ components, factory, diagnostics, log, config: Config.empty(), ...options });
  return { container, logged, problems: problemsIn(diagnostics) };
}

export function configOf(values: Record<string, string>, ...profiles: string[]) {
  const entries = Object.entries(values).map(([key, text]) => ({ path: key.split('.'), text, origin: 'the test' }));
  return new Config({ profiles, sources: [{ kind: 'tree', entries }] });
}

export function check(...components: Class[]): string[] {
  return prepare(components).problems;
}

export function assertProblems(problems: string[], ...expected: RegExp[]) {
  assert.equal(problems.length, expected.length, problems.join('\n'));
  expected.forEach((pattern, index) => assert.match(problems[index]!, pattern));
}

export async function started(
  components: Class[],
  factory: BeanFactory = new PrototypeBeanFactory(),
  options: Partial<ContainerOptions> = {},
) {
  const { container } = prepare(components, { factory, ...options });
  await container.start();
  return container;
}
