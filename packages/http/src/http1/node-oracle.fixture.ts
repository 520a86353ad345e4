import { createServer, type IncomingMessage } from 'node:http';
import { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { EmbeddedChannel, HttpContent, HttpRequest, HttpResponse, HttpServerCodec } from '../index.js';
import type { HttpServerCodecOptions } from './codec-options.js';

export interface Decoded {
  method: string;
  target: string;
  version: string;
  headers: [string, string][];
  body: string;
}

/** What a parser made of a connection's bytes: the requests that it took whole, and why it took no more. */
export interface Reading {
  requests: Decoded[];
  refusal: string | undefined;
}

const NEIGHBOUR = Buffer.from('\r\n\r\nGET /neighbour HTTP/1.1\r\nHost: a\r\n\r\n');

/** Decodes with our codec, answering each request when its body is complete. With `lend`, each piece is overwritten after its read. */
export function readWithCodec(pieces: Buffer[], options?: HttpServerCodecOptions, lend = false): Reading {
  const reading: Reading = { requests: [], refusal: undefined };
  let current: Decoded;
  const channel = new EmbeddedChannel(new HttpServerCodec(options), {
    channelRead(ctx, message) {
      if (message instanceof HttpRequest) {
        const { method, target, version, headers, body } = message;
        current = { method, target, version, headers: [...headers], body: body?.toString('latin1') ?? '' };
        if (body === undefined) return;
      } else if (message instanceof HttpContent) {
        current.body += message.data.toString('latin1');
        if (!message.last) return;
      }
      reading.requests.push(current);
      ctx.writeAndFlush(new HttpResponse(204));
    },
  });
  for (const piece of pieces) {
    if (!lend) channel.writeInbound(piece);
    else if (channel.isActive) {
      const memory = Buffer.concat([NEIGHBOUR, piece, NEIGHBOUR]);
      channel.pipeline.fireLentRead(memory, NEIGHBOUR.length, NEIGHBOUR.length + piece.length);
      if (!memory.equals(Buffer.concat([NEIGHBOUR, piece, NEIGHBOUR]))) throw new Error('Lent memory was changed.');
      memory.fill('!');
    }
  }
  channel.endInbound();
  for (let output; (output = channel.readOutbound<string>()) !== undefined;) {
    if (!output.startsWith('HTTP/1.1 204')) {
      reading.refusal = `${output.slice(9, 12)} ${/"detail":"(.*)"/.exec(output)?.[1] ?? '(HEAD)'}`;
    } else if (output.includes('connection: close')) {
      reading.refusal = 'closed as asked';
    }
  }
  return reading;
}

/** Decodes with node:http, through a stream in place of a socket. */
export async function readWithNode(bytes: Buffer): Promise<Reading> {
  const seen: [IncomingMessage, Decoded][] = [];
  let refusal: string | undefined;
  const record = (message: IncomingMessage) => {
    const { method, url, httpVersion, rawHeaders } = message;
    const decoded: Decoded = { method: method!, target: url!, version: httpVersion, headers: [], body: '' };
    for (let at = 0; at < rawHeaders.length; at += 2) {
      decoded.headers.push([rawHeaders[at]!.toLowerCase(), rawHeaders[at + 1]!]);
    }
    message.on('data', (data: Buffer) => (decoded.body += data.toString('latin1'))).on('error', () => {});
    seen.push([message, decoded]);
  };
  // Host and Expect are left to the listener, because Node's own refusals of them hide a request and go on parsing.
  const server = createServer({ requireHostHeader: false }, record).on('checkExpectation', record);
  server.on('clientError', (error: Error) => (refusal ??= error.message));
  const socket = new Duplex({ read() {}, write: (_data, _encoding, done) => done() });
  server.emit('connection', socket);
  socket.push(bytes);
  await setImmediate();
  const requests = seen.filter(([message]) => message.complete).map(([, decoded]) => decoded);
  socket.destroy();
  return { requests, refusal };
}

/** What we refuse and node:http may take, by the start of our refusal. docs/network/channels.md gives the reasons. */
const STRICTER = [
  /^400 The Host header/,
  /^400 A tab follows/,
  /^400 The request target/,
  /^400 The request line does not end in an HTTP version/,
  /^400 The method is not a valid token/,
  /^400 A line of the head does not end in CRLF/,
  /^400 Content-Length is repeated, or is not a decimal number in range/,
  /^400 (Transfer-Encoding must|HTTP\/1.0 has no Transfer-Encoding|Content-Length and Transfer-Encoding)/,
  /^400 A (chunk size line is malformed|trailer holds a field that controls framing)/,
  /^(417|501|505) /,
  /^closed as asked/,
];

/** Whether node:http ends the connection after this request where we go on. */
function endsForNodeAlone({ headers }: Decoded): boolean {
  const has = (wanted: string, pattern: RegExp) =>
    headers.some(([name, value]) => name === wanted && pattern.test(value));
  return (has('upgrade', /./) && has('connection', /upgrade/i)) || has('proxy-connection', /close/i);
}

/** What the RFCs have us take and node:http refuses: its refusal, and what the text must then hold. */
const LAXER = [
  [/Invalid HTTP version/, / HTTP\/1\.[2-9]\r\n/],
  [/chunk (size|extensions)/, /\n[0-9a-f]+(?:;.*)?(?:[ \t][;=]|[;=][ \t])/i],
] as const;

/** Says how the codec and node:http disagree on the text, or returns undefined if they do only in the listed ways. */
export async function findDisagreement(text: string): Promise<string | undefined> {
  const bytes = Buffer.from(text, 'latin1');
  const ours = readWithCodec([bytes]);
  const theirs = await readWithNode(bytes);
  const report = (what: string) => `${what}: ${JSON.stringify({ text, ours, theirs })}`;
  for (const [index, request] of ours.requests.entries()) {
    const other = theirs.requests[index];
    if (other === undefined && index > 0 && endsForNodeAlone(ours.requests[index - 1]!)) return undefined;
    // To Node, a tab after keep-alive is part of the word.
    if (other === undefined && index > 0 && /keep-alive *\t/i.test(text) && ours.requests[index - 1]!.version === '1.0')
      return undefined;
    if (other === undefined && LAXER.some(([why, what]) => why.test(theirs.refusal ?? '') && what.test(text)))
      return undefined;
    if (other === undefined) return report(`only we accept (${theirs.refusal})`);
    if (!isDeepStrictEqual(request, inOriginForm(other))) return report('decoded differently');
  }
  if (theirs.requests.length === ours.requests.length) return undefined;
  // The refusal of a HEAD request has no body to give the reason, so the same bytes are tried with another method.
  const { refusal } = ours.refusal?.endsWith('(HEAD)')
    ? readWithCodec([Buffer.from(text.replaceAll('HEAD', 'POST'), 'latin1')])
    : ours;
  return STRICTER.some((reason) => reason.test(refusal ?? '')) ? undefined : report(`only Node accepts (${refusal})`);
}

function inOriginForm(request: Decoded): Decoded {
  const [, authority, rest] = /^https?:\/\/([^/?]+)\/?(.*)$/i.exec(request.target) ?? [];
  if (authority === undefined) return request;
  const headers = request.headers.filter(([name]) => name !== 'host');
  return { ...request, target: `/${rest}`, headers: [...headers, ['host', authority]] };
}
