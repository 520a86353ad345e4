import { isComponent, loadedComponents } from '../../beans/declarations/registry.js';
import { BINDING } from '../../web/request/binding/declarations.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { lineage, methodName, uses, type Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { complaintOf, isRepeatable, type Complaint } from './rules.js';
import type { Survey } from './survey.js';

/** Reports each decorator that has no effect in this application. One that would have kept a request out stops the start. */
export function checkDeclarations(survey: Survey, diagnostics: Diagnostics): void {
  const heirs = new Map<unknown, Class[]>();
  for (const type of survey.types)
    for (const owner of lineage(type)) heirs.set(owner, [...(heirs.get(owner) ?? []), type]);
  const inComponents = new Set(loadedComponents().flatMap(lineage));

  for (const [owner, all] of uses) {
    const types = heirs.get(owner);
    if (types === undefined) {
      const use = all.find(({ name }) => name !== undefined);
      if (survey.listed || isComponent(owner) || inComponents.has(owner) || use === undefined) continue;
      diagnostics.warn(
        `${describe(owner, use)} does nothing, because ${owner.name} is no bean. Does it lack @RestController() or @Service()?`,
      );
      continue;
    }
    for (const use of all) {
      // A parent's decorator has done its work if one subclass puts it to use.
      const complaints = types.map((type) => complaintOf(use, type, survey));
      if (complaints.every(Boolean))
        report(`${describe(owner, use)} ${complaints[0]!.text}.`, complaints[0]!, diagnostics);
      const twin = all.find(
        (other) => other.source === use.source && other.key === use.key && other.value !== use.value,
      );
      if (twin !== undefined && !isRepeatable(use)) {
        diagnostics.warn(`${describe(owner, use)} is written more than once, and only one counts.`);
      }
    }
  }
}

function report(message: string, { refuses }: Complaint, diagnostics: Diagnostics): void {
  if (refuses) diagnostics.report('TYMBAL_MISPLACED_GUARD', message);
  else diagnostics.warn(message);
}

function describe(owner: Class, { name, key }: Use): string {
  const general: Record<string, string> = {
    [BINDING]: "A parameter's decorator",
    RequestMapping: 'The mapping',
    Inject: '@Inject or @Value',
  };
  const what = name === undefined ? 'An annotation' : (general[name] ?? `@${name}`);
  return `${what} on ${key === undefined ? owner.name : methodName(owner, key)}`;
}
