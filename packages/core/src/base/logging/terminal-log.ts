import libraries from '#core-libraries';
import type { DestinationStream } from 'pino';
import type { prettyFactory } from 'pino-pretty';

/** What a terminal would act on: control characters, line separators, and marks that reorder text. */
const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const NAMED: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Turns pino's JSON lines into lines for people, and writes them to `output`. */
export function terminalLog(output: DestinationStream): DestinationStream {
  // The logger is made synchronously, so `import` will not do.
  const pretty = libraries.pretty() as { prettyFactory: typeof prettyFactory };
  const format = pretty.prettyFactory({ ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss.l', singleLine: true });
  return {
    write(line) {
      let text = line;
      try {
        text = format(JSON.parse(line, defuse));
      } catch {
        // A field that the formatter cannot take must not lose the line, or fail the code that logs.
      }
      output.write(text);
    },
  };
}

/** Only the frames of a stack keep their line breaks. */
function defuse(key: string, value: unknown): unknown {
  if (typeof value === 'string') {
    return key === 'stack'
      ? value
          .split(/\n(?= {4}at )/)
          .map(visible)
          .join('\n')
      : visible(value);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [visible(name), each]));
}

function visible(text: string): string {
  return text.replace(CONTROL, (mark) => NAMED[mark] ?? `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
