// Runs an example with each port that it names swapped for a free one, and says when its top level has finished.
import { Server, Socket } from 'node:net';
import { pathToFileURL } from 'node:url';

const servers = new Map();
const { listen } = Server.prototype;
Server.prototype.listen = function (first, ...rest) {
  const port = typeof first === 'object' ? first.port : first;
  if (!servers.has(port)) servers.set(port, this);
  return listen.call(this, { port: 0, host: '127.0.0.1' }, ...rest.filter((each) => typeof each === 'function'));
};
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [options] = args.flat();
  if (servers.has(Number(options?.port))) options.port = servers.get(Number(options.port)).address()?.port;
  return connect.apply(this, args);
};

process.argv.splice(1, 1);
await import(pathToFileURL(process.argv[1]).href);
setTimeout(
  () => console.log(`example ran, port ${(servers.get(3000) ?? [...servers.values()][0])?.address()?.port}`),
  20,
);
