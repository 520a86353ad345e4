import { connect } from '@nats-io/transport-node';
import { BARE_SUBJECT, greet, serveCpuTime } from './remote-work.js';

const connection = await connect({ servers: process.env.NATS_SERVERS! });
connection.subscribe(BARE_SUBJECT, {
  queue: 'responders',
  callback(error, message) {
    if (error) throw error;
    message.respond(JSON.stringify(greet(message.json<{ name: string }>().name)));
  },
});
await connection.flush();
serveCpuTime();
