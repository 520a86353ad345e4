import { EmbeddedChannel, HttpResponse, HttpServerCodec } from '../index.js';
import type { ChannelHandler, HttpRequest, HttpServerCodecOptions } from '../index.js';

export const get = (target = '/', lines = '') => `GET ${target} HTTP/1.1\r\nHost: a\r\n${lines}\r\n`;
export const post = (lines: string, body = '') => `POST / HTTP/1.1\r\nHost: a\r\n${lines}\r\n\r\n${body}`;
export const chunked = (body: string) => post('Transfer-Encoding: chunked', body);

export function response(status: number, body?: string | Uint8Array, headers = {}, streamed = false) {
  const made = new HttpResponse(status, body);
  for (const [name, value] of Object.entries<string>(headers)) made.headers.set(name, value);
  made.streamed = streamed;
  return made;
}

/** A codec on an embedded channel, with the wire as latin1 text. */
export function serve(options?: HttpServerCodecOptions, ...handlers: ChannelHandler[]) {
  const codec = new HttpServerCodec(options);
  const channel = new EmbeddedChannel(codec, ...handlers);
  return {
    codec,
    channel,
    send(text: string) {
      channel.writeInbound(Buffer.from(text, 'latin1'));
      return this;
    },
    request: () => channel.readInbound<HttpRequest>()!,
    /** Writes the messages, and returns all output since the last call, less the codec's Date lines. */
    output(...messages: unknown[]) {
      channel.writeOutbound(...messages);
      let wire = '';
      for (let data; (data = channel.readOutbound<string>()) !== undefined;)
        wire += Buffer.from(data).toString('latin1');
      return wire.replaceAll(/date: \w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT\r\n/g, '');
    },
  };
}
