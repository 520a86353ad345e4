import { Diagnostics, type StartupError } from '../errors/startup-error.js';
import type { Class } from '../metadata/class.js';
import type { BeanFactory } from './bean-factory.js';
import { Container } from './container.js';
import { PrototypeBeanFactory } from './prototype-factory.js';

export function problemsIn(diagnostics: Diagnostics): string[] {
  try {
    diagnostics.throwIfAny();
    return [];
  } catch (error) {
    return (error as StartupError).problems.map(({ code, message }) => `${code} ${message}`);
  }
}

export function check(...components: Class[]): string[] {
  const diagnostics = new Diagnostics();
  new Container({ components, factory: new PrototypeBeanFactory(), diagnostics });
  return problemsIn(diagnostics);
}

export async function started(components: Class[], factory: BeanFactory = new PrototypeBeanFactory(), roots?: Class[]) {
  const container = new Container({ components, factory, diagnostics: new Diagnostics() });
  await container.start(roots);
  return container;
}
