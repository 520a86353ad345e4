// One room, shared by browsers over WebSocket and terminals over TCP. Instances with the same NATS_SERVERS share it too.
import { randomBytes } from 'node:crypto';
import {
  createApp,
  OnMessage,
  OnOpen,
  PostConstruct,
  PreDestroy,
  PubSub,
  Service,
  Value,
  type WebSocketChannel,
  WebSocketEndpoint,
} from 'tymbal';
import {
  type Channel,
  ChannelGroup,
  LineFrameDecoder,
  ServerBootstrap,
  type ServerChannel,
  StringCodec,
} from 'tymbal/http';
import { nats } from 'tymbal/nats';

const MAX_MESSAGE = 2000;

// A channel's id is unique only within its process.
const instance = randomBytes(4).toString('hex');
const nameOf = (member: Channel): string => `guest-${instance}-${member.id}`;

@Service()
class Room {
  private readonly members = new ChannelGroup();

  constructor(private readonly pubSub: PubSub) {
    pubSub.subscribe('chat', (line) => this.members.writeAndFlush(`${line}\n`));
  }

  join(member: Channel): void {
    this.members.add(member);
    this.pubSub.publish('chat', `* ${nameOf(member)} joined`);
    member.closeFuture.addListener(() => this.pubSub.publish('chat', `* ${nameOf(member)} left`));
  }

  say(member: Channel, text: string): void {
    // A line break would forge another's line, and an escape would drive the others' terminals.
    this.pubSub.publish('chat', `${nameOf(member)}: ${text.replace(/\p{Cc}/gu, ' ')}`);
  }
}

@WebSocketEndpoint('/chat', { maxMessageSize: MAX_MESSAGE })
export class Browsers {
  constructor(private readonly room: Room) {}

  @OnOpen()
  open(channel: WebSocketChannel): void {
    this.room.join(channel);
  }

  @OnMessage()
  message(channel: WebSocketChannel, message: string | Buffer): void {
    this.room.say(channel, String(message));
  }
}

@Service()
export class Terminals {
  private server!: ServerChannel;

  constructor(
    private readonly room: Room,
    @Value('chat.tcp-port') private readonly port: number,
  ) {}

  @PostConstruct()
  async start(): Promise<void> {
    this.server = await new ServerBootstrap({
      initChannel: ({ pipeline }) =>
        pipeline
          .addLast(new LineFrameDecoder({ maxLength: MAX_MESSAGE }))
          .addLast(new StringCodec())
          .addLast<string>({
            channelActive: ({ channel }) => this.room.join(channel),
            channelRead: ({ channel }, line) => this.room.say(channel, line),
            exceptionCaught: (ctx) => {
              ctx.write(`* A line must be UTF-8, of at most ${MAX_MESSAGE} bytes\n`);
              ctx.close();
            },
          }),
    }).bind(this.port);
    console.log(`In a terminal: nc 127.0.0.1 ${this.server.port}`);
  }

  /** A terminal that has stopped reading is not worth waiting for. */
  @PreDestroy()
  stop(): void {
    this.server.abort();
  }
}

const app = await createApp({ static: 'public', extensions: [nats()] }).listen();
console.log(`In a browser: ${app.url}/`);
