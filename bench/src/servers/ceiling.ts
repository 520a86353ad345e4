// Parses nothing: each read gets one fixed reply, written at the end of the turn as Tymbal's are.
import { createServer, type Socket } from 'node:net';
import { host, port } from './shop.js';

const body = '{"message":"Hello, World!"}';
const reply = Buffer.from(
  `HTTP/1.1 200 OK\r\ncontent-type: application/json; charset=utf-8\r\ndate: ${new Date().toUTCString()}\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
);
const waiting: Socket[] = [];

function answer(): void {
  for (const socket of waiting.splice(0)) socket.write(reply);
}

createServer({ noDelay: true }, (socket) => {
  socket.on('data', () => waiting.push(socket) === 1 && setImmediate(answer)).on('error', () => {});
}).listen(port, host);
