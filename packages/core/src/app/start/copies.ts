import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { lineage, uses } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { loadedComponents } from '../../beans/declarations/registry.js';
import { BINDING } from '../../web/request/binding/declarations.js';

/** What one copy of Tymbal tells the others in its thread. Other releases read it, so it may only grow. */
interface Copy {
  readonly place: string;
  /** Whether it has an application, which its classes may be meant for. */
  hasApplication: boolean;
  /** The classes that its decorators are on. */
  declarations(): Declaration[];
}

interface Declaration {
  readonly type: Class;
  /** Whether it has any decorator but the one that makes it a bean. */
  readonly annotated: boolean;
  /** Whether it acts though nothing asks for it, as an interceptor or a listener does. */
  readonly acts: boolean;
}

/** Leaving out a class with only these skips no guard and loses no work. */
const PASSIVE = new Set(['RestController', 'RequestMapping', BINDING, 'Inject', 'ConfigurationProperties']);

const own: Copy = {
  // A CommonJS bundle has no URL.
  place: import.meta.url ? packageOf(import.meta.url) : 'a bundle',
  hasApplication: false,
  declarations: () =>
    [...new Set([...loadedComponents(), ...uses.keys()])].map((type) => {
      const written = lineage(type).flatMap((owner) => uses.get(owner as Class) ?? []);
      return { type, annotated: written.length > 0, acts: written.some(({ name = '' }) => !PASSIVE.has(name)) };
    }),
};

const shared = globalThis as { [key: symbol]: Copy[] | undefined };
const copies = (shared[Symbol.for('tymbal.copies')] ??= []);
copies.push(own);

export function noteApplication(): void {
  own.hasApplication = true;
}

/**
 * Each copy keeps its own record of decorators, so this one would ignore what another has recorded. `types` are the
 * application's classes. Unless they are `listed`, every class that is loaded was meant to be one of them.
 */
export function checkCopies(types: Iterable<Class>, listed: boolean, diagnostics: Diagnostics): void {
  for (const place of silentCopies()) {
    diagnostics.warn(
      `Two copies of Tymbal are loaded. The application runs on ${own.place}, and ignores every decorator from the older ${place}, guards too. Install one copy.`,
    );
  }
  if (copies.length === 1) return;
  const used = new Set([...types].flatMap(lineage));
  for (const other of copies.filter((copy) => copy !== own)) {
    const ignored = other.declarations().filter(({ type }) => used.has(type) || !listed);
    if (ignored.length === 0) continue;
    const matters = ({ type, annotated, acts }: Declaration): boolean =>
      used.has(type) ? annotated : acts && !other.hasApplication;
    const serious = ignored.filter(matters);
    const names = (serious.length > 0 ? serious : ignored).map(({ type }) => type.name);
    const message =
      `Two copies of Tymbal are loaded. The application runs on ${own.place}, ` +
      `which cannot see the decorators from ${other.place} on ${names.join(', ')}.`;
    if (serious.length > 0) diagnostics.report('TYMBAL_LOADED_TWICE', message);
    else diagnostics.warn(message);
  }
}

/** The copies of releases that do not announce themselves. Each has one CommonJS file, which Node's cache shows. */
function silentCopies(): string[] {
  return Object.keys(createRequire(process.execPath).cache ?? {})
    .filter((file) => /(?:dist[\\/]core|core[\\/]dist)[\\/]libraries\.cjs$/.test(file))
    .map((file) => packageOf(pathToFileURL(file).href))
    .filter((place) => !copies.some((copy) => copy.place === place));
}

function packageOf(url: string): string {
  return url.replace(/\/dist\/(?!.*\/dist\/).*$/, '');
}
