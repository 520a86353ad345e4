import type { Entry, Source } from '../config-data.js';

export interface Variable {
  readonly name: string;
  readonly text: string;
  readonly origin: string;
  readonly fault?: string;
}

export function variablesOf(env: Readonly<Record<string, string | undefined>>): Variable[] {
  return Object.entries(env).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const variable = { name, text: String(value), origin: `the environment variable ${name}` };
    // This is all that Node leaves of bytes that are not UTF-8.
    return variable.text.includes('\uFFFD') ? { ...variable, fault: 'It is not valid UTF-8' } : variable;
  });
}

/** Two sources, in rising order: PORT, which hosting platforms set, as server.port; then every variable by its name. */
export function variableSources(variables: readonly Variable[]): Source[] {
  const ports: Entry[] = [];
  const entries: Entry[] = [];
  for (const { name, ...value } of variables) {
    if (name === 'PORT' && value.text !== '') ports.push({ ...value, path: ['server', 'port'] });
    if (/^[a-z]/i.test(name)) entries.push({ ...value, path: name.split(/[_.-]+/) });
  }
  return [
    { kind: 'variables', entries: ports },
    { kind: 'variables', entries },
  ];
}
