import { WebSocketServer } from 'ws';
import { host, port } from './shop.js';

const server = new WebSocketServer({ port, host, backlog: 4096 });
server.on('connection', (socket) => {
  socket
    .on('error', () => {})
    .on('message', (data) => {
      for (const client of server.clients) client.send(data, { binary: false });
    });
});
