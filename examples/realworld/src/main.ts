import { createApp } from 'tymbal';
import { postgres } from 'tymbal/postgres';

await createApp({
  scan: ['.'],
  rootPath: '/api',
  cors: true,
  // DATABASE_URL chooses a server instead of this folder.
  extensions: [postgres({ folder: process.env.DATABASE_FOLDER || 'data' })],
  openapi: { title: 'Conduit', version: '1.1.0' },
}).listen();
