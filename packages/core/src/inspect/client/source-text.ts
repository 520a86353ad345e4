// Names and descriptions are users' text. They reach generated code only through these.

export function literal(value: unknown): string {
  return JSON.stringify(value).replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}

/** The name of a member, in a type or in an object. */
export function memberName(name: string): string {
  return name === '__proto__' ? `[${literal(name)}]` : /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name);
}

/** A doc comment with a line break after it, or nothing. No tag in the text reaches the compiler. */
export function comment(texts: readonly unknown[], deprecated?: unknown): string {
  const lines = texts
    .filter((text) => typeof text === 'string' && text !== '')
    .join('\n\n')
    .replaceAll('*/', '*\\/')
    .replace(/(?<!\w)@/g, '\\@')
    .split(/\r\n|[\n\r\u2028\u2029]/);
  const all = [...(lines.join('') === '' ? [] : lines), ...(deprecated ? ['@deprecated'] : [])];
  if (all.length < 2) return all.length === 0 ? '' : `/** ${all[0]} */\n`;
  return `/**\n${all.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
}

/** Members between braces: on one line if they are short, and else one to a line. */
export function block(members: readonly string[], separator: ';' | ','): string {
  const line = `{ ${members.join(`${separator} `)} }`;
  if (members.length === 0) return '{}';
  if (line.length <= 80 && !line.includes('\n')) return line;
  return `{\n${members.map((member) => `${member}${separator}`.replace(/^(?=.)/gm, '  ')).join('\n')}\n}`;
}

/** Plain data as source, without what is undefined. */
export function data(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(data).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return literal(value);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return block(
    members.map(([key, member]) => `${memberName(key)}: ${data(member)}`),
    ',',
  );
}
