import type { Command } from './command.js';
import { dev } from './dev/dev.js';
import { printClient, printOpenApi, printRoutes } from './inspect/print.js';
import { createProject } from './new/create-project.js';
import { compile } from './project/compile.js';
import { runTests } from './project/run-tests.js';

const entry = `The entry is the module that starts the application, as source or compiled. The default is
"main" in package.json, or else src/main.ts. What follows -- is given to the program.`;
const runsEntry = { details: entry, takesArgument: true, passesOn: true };

export const commands = new Map<string, Command>(
  Object.entries<Command>({
    new: {
      usage: '<folder> [--postgres] [--from <source>] [--no-install]',
      summary: 'Writes a project into a new or empty folder',
      details: `  --postgres       Adds a PostgreSQL database, which needs no server until you name one.
  --from <source>  Where Tymbal comes from: a tarball, git URL, folder or version.
                   The default is where this command came from.
  --no-install     Leaves out \`npm install\`.`,
      options: { postgres: { type: 'boolean' }, from: { type: 'string' }, 'no-install': { type: 'boolean' } },
      takesArgument: true,
      run: createProject,
    },
    dev: {
      usage: '[entry] [--client <file>] [-- arguments]',
      summary: 'Rebuilds and restarts on each save',
      ...runsEntry,
      details: `  --client <file>  Keeps a typed client in this file up to date.\n\n${entry}`,
      options: { client: { type: 'string' } },
      run: dev,
    },
    build: {
      usage: '',
      summary: 'Compiles the project',
      details: "Runs the project's own tsc, and removes the output of sources that are gone.",
      run: async () => void (await compile()),
    },
    test: {
      usage: '[-- options]',
      summary: 'Compiles, and runs each *.test.ts',
      details: 'What follows -- is given to `node --test`.',
      passesOn: true,
      run: runTests,
    },
    routes: { usage: '[entry] [-- arguments]', summary: 'Prints the routes', ...runsEntry, run: printRoutes },
    openapi: {
      usage: '[entry] [-- arguments]',
      summary: 'Prints the OpenAPI document',
      ...runsEntry,
      run: printOpenApi,
    },
    client: {
      usage: '[entry] [--output <file>] [--check] [-- arguments]',
      summary: 'Prints a typed client',
      ...runsEntry,
      details: `  --output <file>  Writes it to a file.\n  --check          Fails if that file is out of date, and leaves it alone.\n\n${entry}`,
      options: { output: { type: 'string', short: 'o' }, check: { type: 'boolean' } },
      run: printClient,
    },
  }),
);
