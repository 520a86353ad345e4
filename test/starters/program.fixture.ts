import { createApp, GetMapping, RestController } from 'tymbal';
import { mail } from './mail.fixture.js';

@RestController()
export class Own {
  @GetMapping('/own') own() {}
}

const extensions = process.env.UNLISTED ? [] : [mail({ host: 'given', retry: { times: 3 } })];
await createApp({ extensions, pool: { size: 1 }, beanFactory: process.env.FACTORY || undefined }).listen();
