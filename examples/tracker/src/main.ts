// Devices report {"id":"bus-7","lat":47.37,"lon":8.54} as a UDP packet, or over TCP after a 2-byte length.
import {
  createApp,
  GetMapping,
  HttpError,
  PathVariable,
  PostConstruct,
  PreDestroy,
  RestController,
  Service,
  Value,
} from 'tymbal';
import {
  type Channel,
  type ChannelHandler,
  type ChannelHandlerContext,
  DatagramBootstrap,
  DatagramPacket,
  LengthFieldFrameDecoder,
  ServerBootstrap,
} from 'tymbal/http';
import { z } from 'zod';

const MAX_REPORT = 256;
const Position = z.object({
  id: z.string().regex(/^[\w-]{1,32}$/),
  lat: z.number().min(-90).max(90),
  lon: z.number().min(-180).max(180),
});
type Position = z.infer<typeof Position>;

@Service()
class Positions implements ChannelHandler<Buffer | DatagramPacket> {
  /** In the order last heard from, so that the device silent for longest makes room. */
  readonly latest = new Map<string, Position>();
  rejected = 0;

  constructor(@Value('tracker.capacity') private readonly capacity: number) {}

  channelRead(_ctx: ChannelHandlerContext, message: Buffer | DatagramPacket): void {
    const bytes = message instanceof DatagramPacket ? message.data : message;
    if (bytes.length > MAX_REPORT) throw new RangeError(`A report has at most ${MAX_REPORT} bytes.`);
    const position = Position.parse(JSON.parse(bytes.toString()));
    this.latest.delete(position.id);
    this.latest.set(position.id, position);
    if (this.latest.size > this.capacity) this.latest.delete(this.latest.keys().next().value!);
  }

  /** Bad reports are counted, since logging each would let a sender fill the disk. */
  exceptionCaught(): void {
    this.rejected++;
  }
}

@Service()
export class Receivers {
  private readonly servers: Channel[] = [];

  constructor(
    private readonly positions: Positions,
    @Value('tracker.tcp-port') private readonly tcpPort: number,
    @Value('tracker.udp-port') private readonly udpPort: number,
  ) {}

  @PostConstruct()
  async start(): Promise<void> {
    const tcp = await new ServerBootstrap({
      initChannel: ({ pipeline }) =>
        pipeline.addLast(new LengthFieldFrameDecoder({ width: 2, maxLength: MAX_REPORT })).addLast(this.positions),
    }).bind(this.tcpPort);
    try {
      const udp = await new DatagramBootstrap({
        initChannel: ({ pipeline }) => pipeline.addLast(this.positions),
      }).bind(this.udpPort);
      this.servers.push(tcp, udp);
      console.log(`Taking reports on TCP ${tcp.port} and UDP ${udp.port}`);
    } catch (error) {
      // A bean whose start fails is not destroyed.
      tcp.abort();
      throw error;
    }
  }

  /** Nothing is ever sent to a device, so there is nothing to wait for. */
  @PreDestroy()
  stop(): void {
    for (const server of this.servers) server.abort();
  }
}

@RestController()
export class PositionController {
  constructor(private readonly positions: Positions) {}

  @GetMapping('/positions')
  all(): { positions: Position[]; rejected: number } {
    return { positions: [...this.positions.latest.values()], rejected: this.positions.rejected };
  }

  @GetMapping('/positions/:id')
  one(@PathVariable('id') id: string): Position {
    const position = this.positions.latest.get(id);
    if (position === undefined) throw new HttpError(404, 'No position is known for that device.');
    return position;
  }
}

const app = await createApp().listen();
console.log(`Try: curl ${app.url}/positions`);
