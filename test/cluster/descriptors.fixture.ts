import { createApp } from 'tymbal';

await createApp({ cluster: 1 }).listen(0);
