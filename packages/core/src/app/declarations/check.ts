import type { Diagnostics } from '../../base/errors/startup-error.js';
import { lineage, placeName, uses, type Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { isComponent, loadedComponents, starterOf } from '../../beans/declarations/registry.js';
import { BINDING } from '../../web/request/binding/declarations.js';
import type { Complaint } from './complaint.js';
import { complaintOf } from './rules.js';
import type { Survey } from './survey.js';

/** Reports each decorator that has no effect in this application. One that would have kept a request out stops the start. */
export function checkDeclarations(survey: Survey, diagnostics: Diagnostics): void {
  const heirs = heirsOf(survey.types);
  const inComponents = new Set(loadedComponents().flatMap(lineage));
  const generallyFaulted = new Set<object>();

  for (const [owner, all] of uses) {
    const types = heirs.get(owner);
    if (types === undefined) {
      const belongsElsewhere = isComponent(owner) || inComponents.has(owner) || starterOf(owner) !== undefined;
      if (!survey.listed && !belongsElsewhere) warnOfNoBean(owner, all, diagnostics);
      continue;
    }
    for (const use of all) {
      if (isRepeated(use, all))
        diagnostics.warn(`${describe(owner, use)} is written more than once, and only one counts.`);
      const complaint = commonComplaint(use, types, survey);
      if (complaint === undefined || (complaint.isGeneral && generallyFaulted.has(use.source))) continue;
      if (complaint.isGeneral) generallyFaulted.add(use.source);
      const message = `${describe(owner, use)} ${complaint.text}.`;
      if (complaint.refuses) diagnostics.report('TYMBAL_MISPLACED_GUARD', message);
      else diagnostics.warn(message);
    }
  }
}

/** For each class and each of its ancestors, the beans' classes that have its decorators. */
function heirsOf(types: Iterable<Class>): Map<unknown, Class[]> {
  const heirs = new Map<unknown, Class[]>();
  for (const type of types) {
    for (const owner of lineage(type)) {
      if (!heirs.has(owner)) heirs.set(owner, []);
      heirs.get(owner)!.push(type);
    }
  }
  return heirs;
}

/** A parent's decorator has done its work if one subclass puts it to use. But each subclass must have the guard that reads it. */
function commonComplaint(use: Use, types: readonly Class[], survey: Survey): Complaint | undefined {
  const complaints = types.map((type) => complaintOf(use, type, survey));
  const unguarded = complaints.find((complaint) => complaint?.isPerHeir);
  return unguarded ?? (complaints.includes(undefined) ? undefined : complaints[0]);
}

function isRepeated({ source, key, value, rules }: Use, all: readonly Use[]): boolean {
  return (
    !rules.repeatable && all.some((other) => other.source === source && other.key === key && other.value !== value)
  );
}

function warnOfNoBean(owner: Class, all: readonly Use[], diagnostics: Diagnostics): void {
  const use = all.find(({ name }) => name !== undefined);
  if (use === undefined) return;
  const remedy = 'Does it lack @RestController() or @Service()?';
  diagnostics.warn(`${describe(owner, use)} does nothing, because ${owner.name} is no bean. ${remedy}`);
}

const GENERAL_NAMES: Readonly<Record<string, string>> = {
  [BINDING]: "A parameter's decorator",
  RequestMapping: 'The mapping',
  Inject: '@Inject or @Value',
};

function describe(owner: Class, { name, key }: Use): string {
  const what = name === undefined ? 'An annotation' : (GENERAL_NAMES[name] ?? `@${name}`);
  return `${what} on ${placeName(owner, key)}`;
}
