import { createServer } from 'node:net';
import { host, port } from './shop.js';

createServer({ noDelay: true }, (socket) => {
  let rest = '';
  socket.setEncoding('utf8').on('error', () => {});
  socket.on('data', (chunk: string) => {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop()!;
    if (rest.length > 8192) socket.destroy();
    let reply = '';
    for (const line of lines) reply += `${line}\n`;
    socket.write(reply);
  });
}).listen(port, host);
