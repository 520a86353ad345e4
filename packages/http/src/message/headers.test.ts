import assert from 'node:assert/strict';
import { test } from 'node:test';
import { serve } from '../http1/codec.fixture.js';
import { HttpHeaders } from '../index.js';

const makers = {
  built: () => new HttpHeaders({ Host: 'a', 'X-A': ['1', 'é'], Cookie: ['a=1', 'b=2'], ['__proto__']: 5 }),
  decoded: () =>
    serve()
      .send('GET / HTTP/1.1\r\nHost:a\r\nX-A: \t1 \r\nx-a: é\r\nCookie: a=1\r\nCOOKIE: b=2\r\n__proto__: 5\r\n\r\n')
      .request().headers,
  parsedFromBuilt: () => HttpHeaders.parse(makers.built().toString()),
  parsedFromDecoded: () => HttpHeaders.parse(makers.decoded().toString()),
};

for (const [kind, make] of Object.entries(makers)) {
  test(`${kind} headers are read and changed in any letter case`, () => {
    const headers = make();
    assert.deepEqual([headers.get('X-a'), headers.get('Cookie'), headers.get('x-b')], ['1, é', 'a=1; b=2', undefined]);
    assert.deepEqual(headers.getAll('x-a'), ['1', 'é']);
    assert.deepEqual([headers.delete('COOKIE'), headers.delete('cookie'), headers.has('cookie')], [true, false, false]);
    headers.set('X-A', 3).append('x-a', '4');
    assert.deepEqual([...headers].flat(), ['host', 'a', '__proto__', '5', 'x-a', '3', 'x-a', '4']);
    assert.deepEqual(Object.entries(headers.toObject()).flat(), ['host', 'a', '__proto__', '5', 'x-a', '3, 4']);
  });
}

test('a bad name or value is refused by name, and changes nothing', () => {
  const headers = new HttpHeaders({ 'x-a': 'kept' });
  for (const value of ['a\r\nb: c', 'a\n', '\0', '\x7f', '简', ['ok', '\r'], undefined]) {
    assert.throws(() => headers.set('x-a', value), { name: 'TypeError', message: /'x-a'/ });
  }
  for (const name of ['', 'a b', 'a:', 'a\n'])
    assert.throws(() => headers.append(name, '1'), /not a valid header name/);
  assert.deepEqual([...headers], [['x-a', 'kept']]);
});

test('parse takes no lines, and refuses what is not whole lines', () => {
  assert.deepEqual([...HttpHeaders.parse(new HttpHeaders().toString())], []);
  for (const text of [
    'a: 1',
    'a: 1\n',
    'a\r\n',
    ': 1\r\n',
    'a : 1\r\n',
    'a: \0\r\n',
    'a: 简\r\n',
    'a: 1\r\n\r\n',
    'a: 1\r\n b\r\n',
  ])
    assert.throws(() => HttpHeaders.parse(text), TypeError, JSON.stringify(text));
});
