import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const|enum) ([\w$]+)/;
const LIST = /^(import|export) (?:type )?\{([^}]*)\}(?: from '(.+)')?/;
const modules = new Map();

/** A declaration file's own statements and the names that it takes from others. tsc starts each statement at column 0. */
function read(file) {
  if (modules.has(file)) return modules.get(file);
  const module = { declared: new Map(), linked: new Map(), exported: [] };
  const text = readFileSync(file, 'utf8')
    .replace(/^ *\/\*\*[^]*?\*\/\n/gm, '')
    .replace(/^ *#private;\n/gm, '');
  for (const statement of text.split(/\n(?=[a-z])/).map((each) => each.trim())) {
    const whole = /^export \* from '(.+)'/.exec(statement)?.[1];
    for (const name of whole ? read(join(dirname(file), whole.replace(/js$/, 'd.ts'))).exported : []) {
      module.linked.set(name, { original: name, from: whole });
      module.exported.push(name);
    }
    const [, verb, names = '', from] = LIST.exec(statement) ?? [];
    for (const entry of names
      .split(',')
      .map((each) => each.trim().replace(/^type /, ''))
      .filter(Boolean)) {
      const [original, local = original] = entry.split(' as ');
      if (from !== undefined) module.linked.set(local, { original, from });
      if (verb === 'export') module.exported.push(local);
    }
    const name = DECLARATION.exec(statement)?.[1];
    if (name === undefined) continue;
    module.declared.set(name, [...(module.declared.get(name) ?? []), statement.replace(/^(export )?(declare )?/, '')]);
    if (statement.startsWith('export')) module.exported.push(name);
  }
  modules.set(file, module);
  return module;
}

/** What an entry point exports, and then every declaration of its package that those names lead to, without comments. */
export function describeApi(entry) {
  const found = new Map();
  const visit = (file, name) => {
    const { declared, linked } = read(file);
    const link = linked.get(name);
    if (link?.from.startsWith('.')) visit(join(dirname(file), link.from.replace(/js$/, 'd.ts')), link.original);
    if (!declared.has(name) || found.has(`${name} ${file}`)) return;
    const text = declared.get(name).join('\n');
    found.set(`${name} ${file}`, text);
    for (const [word] of text.matchAll(/(?<![\w$'])[\w$]+(?![\w$]|\??:|\()/g)) visit(file, word);
  };
  const names = [...new Set(read(entry).exported)].sort();
  for (const name of names) visit(entry, name);
  const declarations = [...found.keys()].sort().map((key) => found.get(key));
  return `${names.map((name) => `export ${name}`).join('\n')}\n\n${declarations.join('\n')}\n`;
}
