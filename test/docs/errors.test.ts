import assert from 'node:assert/strict';
import { it } from 'node:test';
import { remedies } from '../../packages/core/src/base/errors/catalogue.js';
import { pages } from './pages.fixture.js';

it('lists every start-up error with its remedy', () => {
  const { text } = pages.find(({ path }) => path === 'docs/reference/errors.md');
  const rows = [...text.matchAll(/^\| `(TYMBAL_\w+)` +\|[^|]+\| (.*?) +\|$/gm)];
  const plain = (remedy) => remedy.replaceAll('`', '');
  assert.deepEqual(
    Object.fromEntries(rows.map(([, code, remedy]) => [code, plain(remedy)])),
    Object.fromEntries(Object.entries(remedies).map(([code, remedy]) => [code, plain(remedy)])),
  );
});
