import { unescape } from 'node:querystring';

const REDACTED = '[redacted]';
const SECRET =
  /pass|pwd|secret|token|key(?!word)|auth(?!or(?!i[sz]))|sess|cookie|signature|credential|assertion|verifier|jwt|csrf|xsrf|^(?:code|sig|sid|pin|t?otp)\d*$/;

/** What a request's path is redacted by. */
interface Routed {
  readonly path: string;
  readonly route: { readonly path: string } | undefined;
}

/** Takes secrets out of what is logged or traced, by their names. One serves a whole application. */
export class Redaction {
  readonly #extra: string[] = [];

  /** Adds words that mark a name as secret. One without a letter or a digit would mark every name, and is refused. */
  addWords(words: readonly string[]): void {
    if (words.some((word) => folded(word) === '')) throw new TypeError('A word to redact needs a letter or a digit.');
    this.#extra.push(...words.map(folded));
  }

  value(name: string, value: string): string {
    return this.#isSecret(name) || this.#holdsSecret(value) ? REDACTED : value;
  }

  query(query: string): string {
    return query
      .split('&')
      .map((pair) => {
        const mark = pair.indexOf('=');
        const name = mark === -1 ? pair : pair.slice(0, mark);
        if (this.#holdsSecret(name)) return REDACTED;
        return mark === -1 ? pair : `${name}=${this.value(name, pair.slice(mark + 1))}`;
      })
      .join('&');
  }

  /** Hides what matched a variable such as the one in `/reset/:token`. */
  path(ctx: Routed): string {
    const { path } = ctx;
    const pattern = ctx.route?.path ?? (ctx as { nearPattern?: string }).nearPattern ?? '';
    if (!/[:*{]/.test(pattern)) return path;
    const segments = path.split('/');
    for (const [index, part] of pattern.split('/').entries()) {
      if (index >= segments.length || !/^[:*{]/.test(part) || !this.#isSecret(part)) continue;
      segments.splice(index, part[0] === '*' ? Infinity : 1, REDACTED);
    }
    return segments.join('/');
  }

  #isSecret(name: string): boolean {
    const plain = folded(name);
    return SECRET.test(plain) || this.#extra.some((extra) => plain.includes(extra));
  }

  /** A redirect target, a Referer or a piece of JSON has names of its own inside. */
  #holdsSecret(text: string): boolean {
    const plain = decoded(text);
    if (/:\/\/[^/@]*@/.test(plain)) return true;
    return plain.split(/[?&;#,{]/).some((piece) =>
      piece
        .split(/=|"\s*:/)
        .slice(0, -1)
        .some((name) => this.#isSecret(name)),
    );
  }
}

/** `API-Key`, `api_key` and `%61piKey` are one name. */
function folded(name: string): string {
  return decoded(name)
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Undoes any depth of percent-encoding in one pass, as each further layer only turns `%` into `%25`. */
function decoded(text: string): string {
  return text.includes('%') ? unescape(unescape(text.replace(/%(?:25)+/g, '%'))) : text;
}
