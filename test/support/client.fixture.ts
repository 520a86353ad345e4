import { request } from 'node:http';
import { connect } from 'node:net';

/** Sends the target exactly as given, which `fetch` would normalise. */
export function send(port, method, target, { headers = {}, body, json, agent = false } = {}) {
  const payload = json === undefined ? body : JSON.stringify(json);
  const all = json === undefined ? headers : { 'content-type': 'application/json', ...headers };
  return new Promise((resolve, reject) => {
    const outgoing = request({ host: '127.0.0.1', port, method, path: target, headers: all, agent }, async (res) => {
      try {
        resolve(answer(res.statusCode, res.headers, Buffer.concat(await res.toArray())));
      } catch (error) {
        reject(error);
      }
    });
    outgoing.on('error', reject).end(payload);
  });
}

export function answer(status, headers, bytes) {
  return {
    status,
    headers,
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

/** Writes raw bytes, and gives all that the server sent before it closed. */
export function raw(port, bytes) {
  return new Promise((resolve, reject) => {
    const chunks = [];
    const socket = connect(port, '127.0.0.1', () => socket.write(bytes));
    socket.setTimeout(10_000, () => socket.destroy(new Error('The server did not close the connection.')));
    socket.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
    socket.on('close', () => resolve(Buffer.concat(chunks).toString('latin1')));
  });
}

/** Waits for something that another thread or process does. The bound only keeps a failure from hanging. */
export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline;) {
    const value = await condition();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  throw new Error(`Never happened: ${what}`);
}

/** Waits until a figure stops changing, and gives it. No event says that something has not happened. */
export async function settled(read) {
  let [last, looks] = [read(), 0];
  await until(() => {
    const now = read();
    [last, looks] = [now, now === last ? looks + 1 : 0];
    return looks === 10;
  }, `${read} to settle`);
  return last;
}
