import { parseArgs } from 'node:util';
import { messageOf, UsageError, type Command, type Invocation } from './command.js';
import { commands } from './commands.js';
import { ownPackage } from './own-package.js';

const overview = `Usage: tymbal <command>

${[...commands].map(([name, { summary }]) => `  ${name.padEnd(9)}${summary}`).join('\n')}

  -h, --help     Shows this, or after a command, its own help
  -v, --version  Shows the version`;

/** Runs a command line and gives the exit code: 1 for a failure, 2 for bad usage. */
export async function main([name, ...rest]: readonly string[]): Promise<number> {
  const command = commands.get(name ?? '');
  try {
    if (name === '--help' || name === '-h' || name === 'help') console.log(overview);
    else if (name === '--version' || name === '-v') console.log(ownPackage().version);
    else if (name === undefined) throw new UsageError('Name a command.');
    else if (command === undefined) throw new UsageError(`There is no command ${JSON.stringify(name)}.`);
    else {
      const invocation = parse(command, rest);
      if (!invocation.options.help) return (await command.run(invocation)) ?? 0;
      console.log(`${usageOf(name, command)}\n\n${command.summary}.\n\n${command.details}`);
    }
    return 0;
  } catch (error) {
    console.error(`tymbal: ${messageOf(error)}`);
    if (!(error instanceof UsageError)) return 1;
    console.error(`\n${command ? usageOf(name!, command) : overview}`);
    return 2;
  }
}

function usageOf(name: string, { usage }: Command): string {
  return `Usage: tymbal ${name} ${usage}`.trim();
}

function parse(command: Command, args: readonly string[]): Invocation {
  const end = command.passesOn && args.includes('--') ? args.indexOf('--') : args.length;
  try {
    const options = { ...command.options, help: { type: 'boolean', short: 'h' } } as const;
    const { values, positionals } = parseArgs({ args: args.slice(0, end), options, allowPositionals: true });
    const extra = positionals[command.takesArgument ? 1 : 0];
    if (extra !== undefined) throw new Error(`Unexpected argument ${JSON.stringify(extra)}.`);
    return { argument: positionals[0], options: values, passed: args.slice(end + 1) };
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/ To specify a positional.*/s, ''));
  }
}
