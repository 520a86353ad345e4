const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

const compilerOptions = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node', 'tymbal/strict'],
  strict: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
  sourceMap: true,
  rootDir: 'src',
  outDir: 'dist',
};

const app = `import { createApp } from 'tymbal';

// Loads the modules in this folder that use a decorator. Tests start a copy of this very application.
export const app = createApp({ scan: { folder: '.' } });
`;

const main = `import { app } from './app.js';

// The port is PORT, or else server.port in application.yaml.
await app.listen();
`;

const controller = `import { GetMapping, RestController } from 'tymbal';

@RestController('/hello')
export class HelloController {
  @GetMapping('/:name')
  greet(name: string) {
    return { message: \`Hello, \${name}!\` };
  }
}
`;

const test = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createTestApp } from 'tymbal/testing';
import { app } from './app.js';

test('greets by name', async (t) => {
  const tested = await createTestApp(app, { schedules: false });
  t.after(() => tested.close());

  const response = await tested.fetch('/hello/world');
  assert.equal(response.status, 200);
  assert.deepEqual(await response.json(), { message: 'Hello, world!' });
});
`;

const readme = `
An HTTP service on Tymbal. Once it runs, try \`curl localhost:3000/hello/world\`.

\`\`\`sh
npm run dev         # serves, and restarts on each save
npm test            # builds, and runs each *.test.ts
npm start           # builds and serves
npm run routes      # lists the routes
npm run -s openapi  # prints the OpenAPI document
npm run -s client   # prints a typed client
\`\`\`

To deploy, run \`npm run build\`, and start it with \`node dist/main.js\`. Settings are in \`application.yaml\`.
`;

/** What an option adds to a new project. A source replaces the one of its name. */
export interface Addition {
  readonly dependencies?: Record<string, string>;
  readonly devDependencies?: Record<string, string>;
  readonly ignored?: string;
  readonly readme?: string;
  readonly sources?: Record<string, string>;
}

/** A new project's files, by path. `tymbal` is the specifier of that dependency. */
export function projectFiles(name: string, tymbal: string, added: Addition = {}): Record<string, string> {
  return {
    'package.json': json({
      name,
      version: '0.1.0',
      private: true,
      type: 'module',
      main: 'dist/main.js',
      engines: { node: '>=20.19' },
      scripts: {
        build: 'tymbal build',
        dev: 'tymbal dev',
        prestart: 'tymbal build',
        start: 'node --enable-source-maps dist/main.js',
        test: 'tymbal test',
        routes: 'tymbal routes',
        openapi: 'tymbal openapi',
        client: 'tymbal client',
      },
      dependencies: { ...added.dependencies, tymbal, zod: '^4.6.7' },
      devDependencies: { '@types/node': '^20.19.43', ...added.devDependencies, typescript: '^7.1.2' },
      // swagger-ui-dist would report its installation.
      scarfSettings: { enabled: false },
    }),
    'tsconfig.json': json({ compilerOptions, include: ['src'] }),
    'application.yaml': 'server:\n  port: 3000\n',
    '.gitignore': `node_modules/\ndist/\n.env\n${added.ignored ?? ''}`,
    'README.md': `# ${name}\n${readme}${added.readme ?? ''}`,
    // TypeScript 7 cannot read Yarn's Plug'n'Play archives.
    '.yarnrc.yml': 'nodeLinker: node-modules\n',
    'src/app.ts': app,
    'src/main.ts': main,
    'src/hello-controller.ts': controller,
    'src/hello-controller.test.ts': test,
    ...added.sources,
  };
}
