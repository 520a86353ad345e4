import assert from 'node:assert/strict';
import { request } from 'node:http';
import { answer } from '../support/client.fixture.js';
import { transports } from '../support/serve.fixture.js';

export const setUps = Object.entries(transports).flatMap(([name, serve]) => [
  [name, serve],
  [`${name} on the pool`, (options) => serve({ ...options, executor: 'pool', pool: { size: 1 } })],
]);

export const chunked = { 'transfer-encoding': 'chunked' };
export const multipartType = { 'content-type': 'multipart/form-data; boundary=edge' };

export const field = (name, value) => [`name="${name}"`, value];
export const file = (name, filename, value, type = 'text/plain') => [
  `name="${name}"; filename="${filename}"\r\nContent-Type: ${type}`,
  value,
];

export function multipart(...parts) {
  const pieces = parts.flatMap(([head, value]) => [
    '--edge\r\nContent-Disposition: form-data; ',
    head,
    '\r\n\r\n',
    value,
    '\r\n',
  ]);
  return Buffer.concat([...pieces, '--edge--\r\n'].map((piece) => Buffer.from(piece)));
}

/** Asserts a problem document whose detail or problems, each written `in:path message`, match. */
export function refused(response, status, pattern = /./) {
  assert.equal(response.status, status, response.text);
  assert.match(response.headers['content-type'], /^application\/problem\+json/);
  const { errors, detail = response.text } = response.json;
  assert.match(errors?.map((one) => `${one.in}:${one.path} ${one.message}`).join('\n') ?? detail, pattern);
}

/** Sends a head, and leaves the body to the test. */
export function begin(port, path, headers = {}) {
  const outgoing = request({
    host: '127.0.0.1',
    port,
    method: 'POST',
    path,
    headers: { connection: 'keep-alive', ...headers },
    agent: false,
  });
  const response = new Promise((resolve, reject) => {
    outgoing.on('error', reject).on('response', (res) => {
      res
        .toArray()
        .then((chunks) => resolve(answer(res.statusCode, res.headers, Buffer.concat(chunks))), reject)
        .finally(() => outgoing.destroy());
    });
  });
  response.catch(() => {});
  outgoing.flushHeaders();
  return { outgoing, response };
}

/** Sends a whole body on a connection that stays open, so that an early refusal cannot be lost to a reset. */
export function post(port, path, body, headers = {}) {
  const length = 'transfer-encoding' in headers ? {} : { 'content-length': Buffer.byteLength(body) };
  const { outgoing, response } = begin(port, path, { ...length, ...headers });
  outgoing.end(body);
  return response;
}

/** Waits for `100 Continue` before sending the body, and tells whether that came. */
export async function expecting(port, path, body, headers = {}) {
  const { outgoing, response } = begin(port, path, {
    'content-length': Buffer.byteLength(body),
    expect: '100-continue',
    ...headers,
  });
  let continued = false;
  outgoing.on('continue', () => {
    continued = true;
    outgoing.end(body);
  });
  return Object.assign(await response, { continued });
}
