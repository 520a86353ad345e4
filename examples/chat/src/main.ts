// One room, shared by browsers over WebSocket and terminals over TCP.
import {
  createApp,
  OnMessage,
  OnOpen,
  PostConstruct,
  PreDestroy,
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

const MAX_MESSAGE = 2000;

@Service()
class Room {
  private readonly members = new ChannelGroup();

  join(member: Channel): void {
    this.members.add(member);
    this.members.writeAndFlush(`* guest-${member.id} joined\n`);
    member.closeFuture.addListener(() => this.members.writeAndFlush(`* guest-${member.id} left\n`));
  }

  say(member: Channel, text: string): void {
    // A line break would forge another's line, and an escape would drive the others' terminals.
    this.members.writeAndFlush(`guest-${member.id}: ${text.replace(/\p{Cc}/gu, ' ')}\n`);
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

const app = await createApp({ static: 'public' }).listen();
console.log(`In a browser: ${app.url}/`);
