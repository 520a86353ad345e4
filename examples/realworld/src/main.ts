import { createApp } from 'tymbal';
import { postgres } from 'tymbal/postgres';

await createApp({
  scan: ['.'],
  rootPath: '/api',
  cors: true,
  extensions: [postgres()],
  openapi: { title: 'Conduit', version: '1.1.0' },
}).listen();
