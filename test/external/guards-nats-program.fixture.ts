import { isMainThread } from 'node:worker_threads';
import { createAnnotation, createApp, GetMapping, HttpError, Offload, RestController } from 'tymbal';
import { nats } from 'tymbal/nats';

const Keyed = createAnnotation({ name: 'Keyed' });

@RestController()
export class Vault {
  @Keyed()
  @Offload('nats')
  @GetMapping('/:key')
  open(key: string) {
    return { key, isMainThread };
  }
}

function check(call) {
  if (call.args[0] !== 'yes') throw new HttpError(403);
  return call.proceed();
}

const keys = { name: 'keys', configure: (app) => app.addAdvice({ decorator: Keyed, order: 0, advise: () => check }) };
const app = createApp({ pool: { size: 1 }, extensions: [nats({ pool: process.env.ON_POOL === 'true' }), keys] });
await app.work();
await app.listen(0, '127.0.0.1');
