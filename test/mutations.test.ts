import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCampaign } from '../soak/mutations/campaign.js';

test('mutated requests cause no crash, hang or 500, and end where node:http ends them', async () => {
  const { examples, tried, handled, calls } = await runCampaign(7, 2000);
  assert.deepEqual(examples, []);
  assert.equal(tried, 2000);
  assert.ok(handled > tried / 10, `only ${handled} reached a handler`);
  for (const [name, count] of Object.entries(calls)) assert.ok(count > 0, `none reached ${name}`);
});
