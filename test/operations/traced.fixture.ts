import { createApp } from 'tymbal';
import { Hasher, Shop } from './shop.fixture.js';

await createApp({ components: [Hasher, Shop], tracing: true, metrics: true, pool: { size: 1 } }).listen(0);
