import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  BufferBoundsError,
  ByteBuf,
  ChannelGroup,
  ChannelPromise,
  EmbeddedChannel,
  HttpContent,
  HttpResponse,
  HttpServerCodec,
} from '../index.js';

it('settles a chain of 30,000 promises', () => {
  const first = new ChannelPromise();
  let last = first;
  for (let count = 0; count < 30_000; count++) last = new ChannelPromise().follow(last);
  first.succeed(7);
  assert.equal(last.isSuccess, true);
});

it("writes from each write's listener, in order", () => {
  const channel = new EmbeddedChannel();
  const write = (count) => count < 30_000 && channel.writeAndFlush(count).addListener(() => write(count + 1));
  write(0);
  for (let count = 0; count < 30_000; count++) assert.equal(channel.readOutbound(), count);
});

it('keeps the order of listeners at any depth', () => {
  const done = () => new ChannelPromise().follow(new EmbeddedChannel().close());
  for (let depth = 28; depth < 36; depth++) {
    const [target, heard] = [done(), []];
    const descend = (left) =>
      done().addListener(() => {
        if (left > 0) descend(left - 1);
        if (left <= 1) target.addListener(() => heard.push(left));
      });
    descend(depth);
    assert.deepEqual([...heard].sort(), [0, 1]);
    const promise = new ChannelPromise().addListener(() => heard.push('a'));
    const nest = (left) =>
      done().addListener(() =>
        left > 0 ? nest(left - 1) : promise.succeed() && promise.addListener(() => heard.push('b')),
      );
    nest(depth);
    assert.deepEqual(heard.slice(2), ['a', 'b']);
  }
});

it("gives a future's channel, a task's result, and a future for a whole group", async () => {
  const [one, two] = [new EmbeddedChannel(), new EmbeddedChannel()];
  const tasks = [one.schedule(() => 42, 5), one.schedule(async () => 'late', 5)];
  for (const future of [one.write('a'), one.closeFuture, tasks[0]]) assert.equal(future.channel, one);
  one.advanceTime(5);
  assert.deepEqual(await Promise.all(tasks), [42, 'late']);
  const group = new ChannelGroup();
  for (const channel of [one, two]) group.add(channel);
  const closed = group.newCloseFuture();
  assert.equal(one.close().channel, one);
  assert.deepEqual([closed.isDone, two.isActive], [false, true]);
  two.close();
  assert.equal(closed.isSuccess, true);
});

it('gets and sets by index, and never changes what was wrapped, sliced or sent', () => {
  for (const [kind, value] of Object.entries({
    Int8: -2,
    UInt8: 200,
    Int16: -300,
    UInt16: 50_000,
    Int32: -70_000,
    UInt32: 2 ** 31,
    BigInt64: -5n,
    BigUInt64: 2n ** 63n,
    Float: 1.5,
    Double: 0.1,
  })) {
    for (const order of ['big', 'little']) {
      const source = Buffer.alloc(9);
      const buffer = ByteBuf.wrap(source)[`set${kind}`](1, value, order);
      assert.deepEqual([buffer[`get${kind}`](1, order), buffer.readerIndex, source], [value, 0, Buffer.alloc(9)]);
      assert.equal(buffer.skipBytes(1)[`read${kind}`](order), value);
      for (const index of [-1, 9, 0.5]) assert.throws(() => buffer[`get${kind}`](index), BufferBoundsError);
      assert.throws(() => buffer[`set${kind}`](9, value), BufferBoundsError);
    }
  }
  const buffer = new ByteBuf().writeString('abc');
  const [slice, sent] = [buffer.slice(), buffer.toBuffer()];
  buffer.setBytes(1, Buffer.from('XY'));
  assert.deepEqual([slice.readString(), String(sent), String(buffer.getBytes(0, 3))], ['abc', 'abc', 'aXY']);
  assert.deepEqual([new ByteBuf().capacity, buffer.capacity], [0, 64]);
});

it('sends a ByteBuf as a body any number of times', () => {
  const body = new ByteBuf().writeString('-hi').skipBytes(1);
  const channel = new EmbeddedChannel(new HttpServerCodec());
  const streamed = Object.assign(new HttpResponse(200), { streamed: true });
  for (const [messages, end] of [
    [[new HttpResponse(200, body)], /\r\n\r\nhi$/],
    [[Object.assign(new HttpResponse(200), { body })], /\r\n\r\nhi$/],
    [[streamed, new HttpContent(body, true)], /\r\n2\r\nhi\r\n0/],
  ]) {
    channel.writeInbound(Buffer.from('GET / HTTP/1.1\r\nHost: a\r\n\r\n'));
    channel.writeOutbound(...messages);
    let text = '';
    for (let piece; (piece = channel.readOutbound()) !== undefined;) text += piece;
    assert.match(text, end);
  }
});
