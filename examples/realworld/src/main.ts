import { createApp } from 'tymbal';

await createApp({
  scan: ['.'],
  rootPath: '/api',
  cors: true,
  openapi: { title: 'Conduit', version: '1.1.0' },
}).listen();
