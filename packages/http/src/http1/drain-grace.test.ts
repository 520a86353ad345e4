import assert from 'node:assert/strict';
import { test } from 'node:test';
import { get, response, serve } from './codec.fixture.js';

function longIdleAndDraining() {
  const server = serve();
  server.send(get()).output(response(204));
  server.channel.advanceTime(1000);
  server.codec.drain(250);
  server.channel.advanceTime(249);
  return server;
}

test('a connection that was idle long before the drain still gets the whole grace', () => {
  assert.match(longIdleAndDraining().send(get()).output(response(204)), /^HTTP\/1.1 204.*connection: close/s);
});

test('it closes when the grace has passed', () => {
  const { channel } = longIdleAndDraining();
  assert.equal(channel.isActive, true);
  channel.advanceTime(20);
  assert.equal(channel.isActive, false);
});
