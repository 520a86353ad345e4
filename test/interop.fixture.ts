import { join } from 'node:path';
import { checkout, scratch } from '../packages/core/src/beans/scratch.fixture.js';

/** Uses each library that is loaded on demand, and has no top-level await. */
export const program = ({ offload = '', name = `'amount', `, options = '', from = 'tymbal' } = {}) => `
import { CookieValue, createApp, Ctx, GetMapping, Inject, Offload, RequestParam, RestController, Scheduled, Service } from '${from}';
import { isMainThread } from 'node:worker_threads';
import { z } from 'zod';

@Service()
class Tally {
  total = 0;
  @Scheduled({ cron: '0 0 1 1 *' })
  reset() { this.total = 0; }
}

@RestController()
class SumController {
  constructor(@Inject(Tally) private readonly tally: Tally) {}

  @GetMapping('/add')
  add(@Ctx() ctx: any, @CookieValue('user', z.string()) user: string, @RequestParam(${name}z.int()) amount: number = 5) {
    ctx.setCookie('seen', 'yes', { signed: true });
    return user + (this.tally.total += amount);
  }

  ${offload}
  @GetMapping('/where')
  where() { return isMainThread ? 'main' : 'worker'; }
}

async function main() {
  const app = await createApp({ logger: false, cookieSecret: 'x'.repeat(32), pool: { size: 1 }, ${options} }).listen(0);
  const answers: string[] = [];
  for (const path of ['/add?amount=2', '/add', '/where']) {
    answers.push(await (await fetch(app.url + path, { headers: { cookie: 'user=u' } })).text());
  }
  console.log(answers.join(' '));
  await app.close();
}
void main();
`;

export function commonJsProject(files: Record<string, string>) {
  const decorators = { experimentalDecorators: true, emitDecoratorMetadata: true };
  const folder = scratch({
    'package.json': { name: 'sums', type: 'commonjs', dependencies: { tymbal: '*' } },
    'tsconfig.json': {
      compilerOptions: {
        target: 'ES2023',
        module: 'node20',
        types: ['node'],
        skipLibCheck: true,
        outDir: 'out',
        ...decorators,
      },
      include: ['*.ts'],
    },
    ...files,
  });
  folder.link('node_modules/tymbal', checkout);
  for (const name of ['zod', '@types', '@tymbal'])
    folder.link(`node_modules/${name}`, join(checkout, 'node_modules', name));
  return folder;
}
