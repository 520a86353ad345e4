import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { checkServerIdentity } from 'node:tls';
import type { Authenticator, NatsConnection, TlsOptions } from '@nats-io/transport-node';
import type { ExtensionContext } from '#core';
import type { Settings } from './settings.js';

type Client = typeof import('@nats-io/transport-node');

async function loadClient(): Promise<Client> {
  try {
    return await import('@nats-io/transport-node');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Error('nats() needs the NATS client: run `npm install @nats-io/transport-node`.', { cause: error });
  }
}

/** An error names the key and not the path, in case the secret itself was put there. */
async function readNamed(key: string, path: string | undefined): Promise<string | undefined> {
  if (!path) return undefined;
  const outcome = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => error);
  if (typeof outcome === 'string') return outcome;
  throw new Error(`The file that nats.${key} names cannot be read (${outcome.code}).`);
}

function parseServer(server: string, index: number): URL {
  const url = URL.parse(server.includes('://') ? server : `nats://${server}`);
  const subject = `NATS server ${index + 1}`;
  if (server.includes('@')) {
    throw new Error(`${subject} has credentials in its address. Set nats.user and nats.password, or nats.token.`);
  }
  if (url === null || url.host === '' || !['nats:', 'tls:'].includes(url.protocol)) {
    throw new Error(`${subject} is not an address such as nats://host:4222 or tls://host:4222.`);
  }
  return url;
}

/** Reads the file for each connection. An authenticator that throws would end the client for good, so the last good text is kept. */
function rotatingCreds(client: Client, path: string, first: string, log: ExtensionContext['log']): Authenticator {
  let good = client.credsAuthenticator(Buffer.from(first));
  let warned = false;
  return (nonce) => {
    try {
      const fresh = client.credsAuthenticator(readFileSync(path));
      const answer = fresh(nonce);
      [good, warned] = [fresh, false];
      return answer;
    } catch {
      if (!warned)
        log.warn('The file that nats.creds-file names cannot be read as credentials; using its last contents');
      warned = true;
      return good(nonce);
    }
  };
}

/** Fails if no server accepts. Once made, the connection is restored for ever. */
export async function connect(settings: Settings, log: ExtensionContext['log']): Promise<NatsConnection> {
  const client = await loadClient();
  const urls = settings.servers.map(parseServer);
  const servers = urls.map(({ host }) => host);
  const creds = await readNamed('creds-file', settings.credsFile);
  const ca = await readNamed('tls.ca-file', settings.tls.caFile);
  const cert = await readNamed('tls.cert-file', settings.tls.certFile);
  const key = await readNamed('tls.key-file', settings.tls.keyFile);
  const secure =
    settings.tls.required || (ca ?? cert ?? key) !== undefined || urls.some((url) => url.protocol === 'tls:');
  const { caFile, certFile, keyFile } = settings.tls;
  let dialled = '';
  // The client reads the files for each connection, and hands the rest to Node. Given an address, it names no host,
  // and Node would check the certificate against `localhost`.
  const tls: TlsOptions & Pick<import('node:tls').ConnectionOptions, 'checkServerIdentity'> = {
    caFile: caFile || undefined,
    certFile: certFile || undefined,
    keyFile: keyFile || undefined,
    checkServerIdentity: (_name, certificate) => checkServerIdentity(dialled, certificate),
  };
  const outcome = await client
    .connect({
      servers,
      name: settings.name,
      user: settings.user || undefined,
      pass: settings.password || undefined,
      token: settings.token || undefined,
      authenticator: creds === undefined ? undefined : rotatingCreds(client, settings.credsFile!, creds, log),
      ...(secure && { tls }),
      reconnectToServer(pool) {
        // The client has just moved its own choice to the end.
        const server = pool.at(-1)!;
        dialled = server.tlsName || server.hostname.replace(/^\[|\]$/g, '');
        return server;
      },
      timeout: 5000,
      maxReconnectAttempts: -1,
      ignoreAuthErrorAbort: true,
      reconnectTimeWait: 250,
      // A broker that vanishes without closing the socket is noticed after three of these.
      pingInterval: 5000,
      maxPingOut: 2,
    })
    .catch((error: unknown) => (error instanceof Error ? error.message || error.name : String(error)));
  // The client's error is not kept as the cause, since nothing promises that it holds no credentials.
  if (typeof outcome === 'string') throw new Error(`Cannot connect to NATS at ${servers.join(', ')}: ${outcome}.`);
  return outcome;
}
