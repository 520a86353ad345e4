import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const|enum) ([\w$]+)/;
const LIST = /^(import|export) (?:type )?\{([^}]*)\}(?: from '(.+)')?/;
const AUGMENTATION = /^declare module '(\..+)' \{\n {4}interface (\w+) \{\n([^]*)\n {4}\}\n\}$/;
const modules = new Map();

const fileOf = (from, specifier) => join(dirname(from), specifier.replace(/js$/, 'd.ts'));

/** A declaration file's own statements and the names that it takes from others. tsc starts each statement at column 0. */
function read(file) {
  if (modules.has(file)) return modules.get(file);
  const module = { declared: new Map(), linked: new Map(), exported: [], imported: [], additions: [] };
  const text = readFileSync(file, 'utf8')
    .replace(/^ *\/\*\*[^]*?\*\/\n/gm, '')
    .replace(/^ *#private;\n/gm, '');
  for (const statement of text.split(/\n(?=[a-z])/).map((each) => each.trim())) {
    const imported = /^(?:import|export) (?:.* from )?'(\..+\.js)'/.exec(statement)?.[1];
    if (imported !== undefined) module.imported.push(fileOf(file, imported));
    if (statement.startsWith("declare module '.")) module.additions.push(additionOf(file, statement));
    const whole = /^export \* from '(.+)'/.exec(statement)?.[1];
    for (const name of whole ? read(fileOf(file, whole)).exported : []) {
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

/** The members that a file merges into another's interface. */
function additionOf(file, statement) {
  const [, specifier, name, members] = AUGMENTATION.exec(statement) ?? [];
  if (name === undefined) throw new Error(`${file} has a \`declare module\` that is not of one interface.`);
  return { file, key: `${name} ${fileOf(file, specifier)}`, members: members.replace(/^ {4}/gm, '') };
}

/** The additions that a compiler sees, which are those of every file that the entry point leads to. */
function additionsFrom(entry) {
  const files = new Set([entry]);
  // A set's iteration takes in what is added meanwhile.
  for (const file of files) read(file).imported.forEach((each) => files.add(each));
  return [...files].flatMap((file) => read(file).additions);
}

/** What an entry point exports, and then every declaration of its package that those names lead to, without comments. */
export function describeApi(entry) {
  const found = new Map();
  const additions = additionsFrom(entry);
  const follow = (file, text) => {
    for (const [word] of text.matchAll(/(?<![\w$'])[\w$]+(?![\w$]|\??:|\()/g)) visit(file, word);
  };
  const visit = (file, name) => {
    const { declared, linked } = read(file);
    const link = linked.get(name);
    if (link?.from.startsWith('.')) visit(fileOf(file, link.from), link.original);
    if (!declared.has(name) || found.has(`${name} ${file}`)) return;
    const text = declared.get(name).join('\n');
    const merged = additions.filter(({ key }) => key === `${name} ${file}`);
    const members = merged.map((addition) => `${addition.members}\n`).join('');
    found.set(
      `${name} ${file}`,
      text.replace(/\}$/, () => `${members}}`),
    );
    follow(file, text);
    for (const addition of merged) follow(addition.file, addition.members);
  };
  const names = [...new Set(read(entry).exported)].sort();
  for (const name of names) visit(entry, name);
  const declarations = [...found.keys()].sort().map((key) => found.get(key));
  return `${names.map((name) => `export ${name}`).join('\n')}\n\n${declarations.join('\n')}\n`;
}
