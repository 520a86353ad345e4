import { createApp, OnMessage, OnOpen, WebSocketEndpoint } from 'tymbal';
import { ChannelGroup, type Channel } from 'tymbal/http';
import { host, port } from './shop.js';

@WebSocketEndpoint('/')
export class Room {
  readonly #members = new ChannelGroup();

  @OnOpen()
  join(channel: Channel): void {
    this.#members.add(channel);
  }

  @OnMessage()
  say(_channel: Channel, text: string): void {
    this.#members.writeAndFlush(text);
  }
}

await createApp().listen(port, host);
