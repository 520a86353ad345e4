import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { until } from '../support/client.fixture.js';

/** A program on the PATH, or in the variable of its name in capitals. Its absence fails the test. */
export function locate(name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  const path =
    process.env[name.toUpperCase().replace('-', '_')] ?? folders.map((folder) => join(folder, name)).find(existsSync);
  if (path === undefined) throw new Error(`This test needs ${name}. .ci/run installs it on Debian.`);
  return path;
}

/** Runs a program to its end, and gives what it printed. */
export async function output(name, ...args) {
  const env = { ...process.env, no_proxy: '*', NO_PROXY: '*' };
  return (await promisify(execFile)(locate(name), args, { env, timeout: 60_000, maxBuffer: 2 ** 26 })).stdout;
}

export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  t.after(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** For a server that cannot be told to pick its own. */
export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export function accepts(port) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });
}

/** Starts a server, waits for its port, and ends it with the test. */
export async function daemon(t, name, args, port, options) {
  const child = spawn(locate(name), args, { stdio: ['ignore', 'ignore', 'pipe'], ...options });
  const exited = once(child, 'exit');
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const stop = (signal = 'SIGTERM') => (child.kill(signal), child.kill('SIGCONT'), exited);
  t.after(() => stop());
  await until(() => {
    if (child.exitCode !== null) throw new Error(`${name} ended: ${errors}`);
    return accepts(port);
  }, `${name} listening`);
  return { port, stop, signal: (signal) => child.kill(signal), errors: () => errors };
}

/** nginx on loopback, in front of these ports, with upstream keep-alive. */
export async function nginx(t, upstreams, { serverOptions = '', location = '' } = {}) {
  const folder = temporaryFolder(t);
  const port = await freePort();
  chmodSync(folder, 0o755);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid ${folder}/pid; error_log stderr warn; events {}
    http {
      access_log off; client_max_body_size 0; ${temporary.join(' ')}
      upstream app { ${upstreams.map((each) => `server 127.0.0.1:${each} ${serverOptions};`).join(' ')} keepalive 64; }
      server {
        listen 127.0.0.1:${port};
        location / {
          proxy_pass http://app;
          proxy_http_version 1.1;
          proxy_set_header Connection "";
          proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
          proxy_set_header X-Forwarded-Proto $scheme;
          ${location}
        }
      }
    }`,
  );
  return daemon(t, 'nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')], port);
}
