import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { launch } from '../support/process.fixture.js';

const runners = {
  tsc: (name) => [`build/tests/test/pool/${name}.fixture.js`],
  'node --import tsx': (name) => ['--import', 'tsx', `test/pool/${name}.fixture.ts`],
};
const env = { TSX_TSCONFIG_PATH: 'tsconfig.test.json' };

for (const [runner, command] of Object.entries(runners)) {
  describe(`the pool under ${runner}`, () => {
    for (const [mode, counts] of Object.entries({ listen: [1, 2], handler: [1, 2], factory: [1, 1] })) {
      it(`runs a one-file program (${mode}), and nothing after its start twice`, async (t) => {
        const app = await launch(t, [...command('one-file'), mode], { env }).listening();
        for (const count of counts) assert.deepEqual((await app.send('GET', '/')).json, { onThread: true, count });
        assert.equal(app.output.match(/after listen/g).length, 1);
      });
    }

    it('runs a scanned program without its entry module', async (t) => {
      const app = await launch(t, command('scanned/main'), { env }).listening();
      assert.deepEqual((await app.send('GET', '/')).json, { onThread: true });
      assert.equal(app.output.match(/entry module/g).length, 1);
    });
  });
}
