import assert from 'node:assert/strict';
import { it } from 'node:test';
import { hostOf, hostSpillsIntoPath, targetOf } from './fetch-target.js';

it('reads the target and the host from each form of `url` that a runtime gives', () => {
  for (const [url, target, host] of [
    ['http://a/products/admin?q=1#top', '/products/admin?q=1', 'a'],
    ['https://[::1]:3/a', '/a', '[::1]:3'],
    ['/products/admin', '/products/admin', undefined],
    ['//products/admin', '//products/admin', undefined],
    ['/a?next=http://b/c#d', '/a?next=http://b/c', undefined],
    ['http+unix://%2Ftmp%2Fapp%2Esock/products/admin', '/products/admin', undefined],
    ['http://b?next=/admin', '/?next=/admin', 'b'],
    ['http://b?a', '/?a', 'b'],
    ['http://b#/admin', '/', 'b'],
    ['http://%zz/a', '/a', undefined],
  ]) {
    assert.deepEqual([targetOf(url), hostOf(url)], [target, host], url);
  }
});

it('notices a Host header that has been pasted into the path', () => {
  const spills = (host, url = `http://${host}/products`) => hostSpillsIntoPath({ url, headers: new Headers({ host }) });
  for (const host of ['a/admin', 'a?', 'a#', 'a\\admin', '/']) assert.equal(spills(host), true, host);
  for (const host of ['a', 'a:1', '[::1]:1', '']) assert.equal(spills(host), false, host);
  assert.equal(spills('a/admin', '/products'), false);
});
