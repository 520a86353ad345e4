import { createApp } from 'tymbal';

console.log('entry module');
await createApp({ scan: '.' }).listen(0);
