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

const main = `import { createApp } from 'tymbal';

// Loads every module in this folder, tests apart. The port is PORT, or else server.port in application.yaml.
await createApp({ scan: '.' }).listen();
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
import { HelloController } from './hello-controller.js';

test('greets by name', async (t) => {
  const app = await createTestApp({ components: [HelloController] });
  t.after(() => app.close());

  const response = await app.fetch('/hello/world');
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

/** A new project's files, by path. `tymbal` is the specifier of that dependency. */
export function projectFiles(name: string, tymbal: string): Record<string, string> {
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
      dependencies: { tymbal, zod: '^4.6.7' },
      devDependencies: { '@types/node': '^20.19.43', typescript: '^7.1.2' },
    }),
    'tsconfig.json': json({ compilerOptions, include: ['src'] }),
    'application.yaml': 'server:\n  port: 3000\n',
    '.gitignore': 'node_modules/\ndist/\n.env\n',
    'README.md': `# ${name}\n${readme}`,
    'src/main.ts': main,
    'src/hello-controller.ts': controller,
    'src/hello-controller.test.ts': test,
  };
}
