import { after } from 'node:test';
import { createApp } from 'tymbal';
import { nats } from 'tymbal/nats';
import { contract } from '../contract/suite.fixture.js';
import { onCodec } from '../support/serve.fixture.js';
import { natsServer } from './nats.fixture.js';

const cleanUps = [];
after(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

contract('NATS', async (options) => {
  const { url } = await natsServer({ after: (cleanUp) => cleanUps.push(cleanUp) }, { config: 'max_payload: 8MB' });
  const remote = () => ({ ...options, executor: 'nats', extensions: [nats({ servers: url })] });
  const front = await onCodec(remote());
  const worker = await createApp({ ...remote(), logger: front.app.log }).work();
  return { ...front, close: () => front.close().then(() => worker.close()) };
});
