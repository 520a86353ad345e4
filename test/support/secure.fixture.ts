import { connect } from 'node:http2';
import { Agent, request } from 'node:https';
import { createApp } from 'tymbal';
import { cert, certificate } from './certificate.fixture.js';
import { answer } from './client.fixture.js';
import { recordLogs } from './serve.fixture.js';

function withJson({ headers = {}, body, json } = {}) {
  if (json === undefined) return { headers, body };
  return { headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(json) };
}

/** The whole answer on an HTTP/2 stream. */
export function collect(stream) {
  return new Promise((resolve, reject) => {
    const chunks = [];
    let head;
    stream.on('response', (headers) => (head = headers)).on('error', reject);
    stream.on('data', (chunk) => chunks.push(chunk));
    stream.on('end', () => {
      if (head === undefined || stream.rstCode) reject(new Error(`The stream was reset with ${stream.rstCode}.`));
      else resolve(answer(head[':status'], head, Buffer.concat(chunks)));
    });
  });
}

async function start(options) {
  const { logs, logger } = recordLogs();
  const app = await createApp({ logger, ...options }).listen(0);
  return { app, logs, port: app.port, close: () => app.close() };
}

export async function onHttps(options) {
  const server = await start({ tls: certificate, ...options });
  const agent = new Agent({ ca: cert });
  const send = (method, path, given) => {
    const { headers, body } = withJson(given);
    return new Promise((resolve, reject) => {
      const read = async (res) => answer(res.statusCode, res.headers, Buffer.concat(await res.toArray()));
      request({ host: '127.0.0.1', port: server.port, method, path, headers, agent }, (res) => resolve(read(res)))
        .on('error', reject)
        .end(body);
    });
  };
  return { ...server, send };
}

async function onHttp2(options) {
  const server = await start(options);
  const session = connect(server.app.url, { ca: cert }).on('error', () => {});
  const send = (method, path, given) => {
    const { headers, body } = withJson(given);
    // HTTP/2 has no chunks: a body of unknown length is one without a content-length.
    const { 'transfer-encoding': chunked, ...fields } = headers;
    if (body !== undefined && !chunked) fields['content-length'] = Buffer.byteLength(body);
    const stream = session.request({ ':method': method, ':path': path, ...fields }, { endStream: body === undefined });
    if (body !== undefined) stream.end(body);
    return collect(stream);
  };
  return { ...server, session, send, close: () => (session.destroy(), server.close()) };
}

export const onH2 = (options) => onHttp2({ tls: certificate, ...options });
export const onH2c = (options) => onHttp2({ http2: true, ...options });
