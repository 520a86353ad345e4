// A library.
import { isMainThread } from 'node:worker_threads';
import {
  ConfigurationProperties,
  createAnnotation,
  defineStarter,
  GetMapping,
  Interceptor,
  Logger,
  Offload,
  RestController,
  Service,
  Value,
} from 'tymbal';
import { z } from 'zod';

export const Staff = createAnnotation({ name: 'Staff', on: 'route', readBy: () => StaffGuard });

@Interceptor()
class StaffGuard {
  before(ctx) {
    return !Staff.has(ctx.route) || ctx.header('x-staff') === 'yes';
  }
}

export abstract class Transport {
  abstract describe(): string;
}

@Service({ fallback: true })
class Smtp extends Transport {
  constructor(@Value('mail.host') readonly host: string) {
    super();
  }
  describe() {
    return `smtp ${this.host}`;
  }
}

@ConfigurationProperties('mail.retry', z.object({ times: z.int().default(1) }))
class RetrySettings {
  times!: number;
}

@Service()
export class Mailer {
  constructor(
    readonly transport: Transport,
    readonly retry: RetrySettings,
    readonly log: Logger,
  ) {}
  send() {
    this.log.info('Sent');
    return `${this.transport.describe()} x${this.retry.times} on ${isMainThread ? 'main' : 'thread'}`;
  }
}

@RestController('/mail')
class MailController {
  constructor(readonly mailer: Mailer) {}
  @Staff() @GetMapping('/here') here() {
    return this.mailer.send();
  }
  @Staff() @Offload() @GetMapping('/away') away() {
    return this.mailer.send();
  }
}

@Service({ fallback: true })
@RestController()
export class StatusController {
  @GetMapping('/status') status() {
    return 'default';
  }
}

export const mail = defineStarter({
  name: 'mail',
  components: [StaffGuard, Smtp, RetrySettings, Mailer, MailController, StatusController],
});
