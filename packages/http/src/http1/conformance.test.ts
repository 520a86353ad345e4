import assert from 'node:assert/strict';
import { test } from 'node:test';
import { type ChannelHandler, HttpContent } from '../index.js';
import { chunked, get, post, response, serve } from './codec.fixture.js';
import { readWithCodec } from './node-oracle.fixture.js';

const EXPECTING = post('Expect: 100-continue\r\nContent-Length: 1\r\nConnection: upgrade\r\nUpgrade: echo');
const switching = () => response(101, undefined, { upgrade: 'echo' });
const statuses = (wire: string) => wire.match(/(?<=HTTP\/1.1 )\d+/g);

test('a later minor version is served as HTTP/1.1', () => {
  assert.equal(serve().send('GET / HTTP/1.2\r\nHost: a\r\n\r\n').request()?.version, '1.1');
  assert.deepEqual(statuses(serve().send('GET / HTTP/0.9\r\n\r\n').output()), ['505']);
});

test('a method longer than the head may be gets 501', () => {
  assert.deepEqual(statuses(serve().send('A'.repeat(20_000)).output()), ['501']);
});

test('a host needs whole escapes, and a real address between brackets', () => {
  const withHost = (host: string) => [`GET / HTTP/1.1\r\nHost: ${host}\r\n\r\n`, get(`http://${host}/`)];
  for (const text of ['a%', 'a%zz', '[.]', '[1.2.3.4]', '[:::]:80', '[1:2]'].flatMap(withHost)) {
    assert.deepEqual(statuses(serve().send(text).output()), ['400'], text);
  }
  for (const text of ['a%2Db:1', 'a_b.', '[::1]', '[::ffff:1.2.3.4]:80', 'a:'].flatMap(withHost)) {
    assert.equal(serve().send(text).request()?.target, '/', text);
  }
});

test('white space is allowed within chunk extensions, and nowhere else in a size line', () => {
  const read = (line: string) => readWithCodec([Buffer.from(chunked(`${line}\r\na\r\n0\r\n\r\n`))]);
  for (const line of ['1 ;a', '1; a', '1\t; a = "b" ; c =d']) assert.equal(read(line).requests[0]?.body, 'a', line);
  for (const line of [' 1', '1 ', '1 1', '1;a ', '1; ', '1;a b', '1;a= ', '1 \n;a']) {
    assert.match(read(line).refusal!, /^400 A chunk size line/, line);
  }
});

test('empty members of Expect are ignored', () => {
  const expects = (value: string) =>
    serve()
      .send(post(`Expect:${value}\r\nContent-Length: 1`))
      .request()?.expectsContinue;
  assert.deepEqual(['', ',', '100-continue,', ', 100-continue'].map(expects), [false, false, true, true]);
});

test('a 100 that comes after the head of a streamed response is dropped, and the body is timed', () => {
  const peer = serve().send(EXPECTING);
  peer.output(response(200, undefined, {}, true));
  assert.equal(peer.output(response(100), new HttpContent('a', false)), '1\r\na\r\n');
  peer.channel.advanceTime(30_000);
  assert.equal(peer.channel.isActive, false);
});

test('a client that waits for 100 gets it once, before a 101', () => {
  assert.deepEqual(statuses(serve().send(EXPECTING).output(switching())), ['100', '101']);
  assert.deepEqual(statuses(serve().send(EXPECTING).output(response(100), switching())), ['100', '101']);
});

test('an HTTP/1.0 connection cannot be switched, and can still be answered', () => {
  const peer = serve({}, { exceptionCaught() {} }).send('GET / HTTP/1.0\r\nUpgrade: echo\r\n\r\n');
  assert.match(String(peer.channel.write(switching()).cause), /HTTP\/1.0/);
  assert.deepEqual(statuses(peer.output(response(400))), ['400']);
});

test('a response with Upgrade names it in Connection', () => {
  for (const status of [103, 200, 426]) {
    const peer = serve().send(get());
    assert.match(peer.output(response(status, '', { upgrade: 'echo' })), /\r\nconnection: upgrade\r\n/);
  }
});

test('a handler that writes when output backs up never lands inside another message', () => {
  const ending: ChannelHandler = {
    channelWritabilityChanged: (ctx) => ctx.channel.isWritable || ctx.write(new HttpContent('end', true)),
  };
  const data = 'a'.repeat(0x11000);
  const wire = (...messages: unknown[]) =>
    serve({}, ending)
      .send(get())
      .output(...messages)
      .replace(data, '…')
      .replace(/^.*?\r\n\r\n/s, '');
  const expected = '11000\r\n…\r\n3\r\nend\r\n0\r\n\r\n';
  assert.equal(wire(response(200, undefined, {}, true), new HttpContent(Buffer.from(data), false)), expected);
  assert.equal(wire(response(200, data, { x: 'b'.repeat(0x11000) }, true)), expected);
});

test('idle time counts from the end of a slow download', () => {
  const { channel } = serve().send(get());
  channel.write(response(200, Buffer.alloc(100_000)));
  channel.advanceTime(71_000);
  channel.flush();
  channel.advanceTime(71_000);
  assert.equal(channel.isActive, true);
  channel.advanceTime(1000);
  assert.equal(channel.isActive, false);
});

test('an empty line does not lengthen the wait for a first request', () => {
  const peer = serve().send('\r\n');
  peer.channel.advanceTime(10_000);
  assert.deepEqual(statuses(peer.output()), ['408']);
});
