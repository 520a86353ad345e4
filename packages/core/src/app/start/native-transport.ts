import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Transport } from '#http';
import type { Logger } from 'pino';
import { messageOf } from '../../base/errors/startup-error.js';
import { nearestManifest } from '../../beans/factories/manifest.js';
import { entryPath } from '../../beans/scanning/entry-module.js';
import type { AppOptions } from '../options/options.js';
import type { Settings } from '../options/settings.js';
import { transportOf } from '../options/transport-options.js';

const PACKAGE = '@tymbal/native';

/** The native transport, if the application depends on it or asks for it, and it can serve. The log says which, and why. */
export async function chooseNative(
  options: AppOptions,
  { transport, ioThreads }: Settings,
  base: string | undefined,
  log: Logger,
): Promise<Transport | undefined> {
  const script = base === undefined ? entryPath() : fileURLToPath(base);
  const manifest = nearestManifest(script === undefined ? process.cwd() : dirname(script));
  if (transport === undefined ? !manifest?.dependencies.includes(PACKAGE) : transport !== 'native') {
    if (ioThreads) log.warn('`ioThreads` does nothing without the native transport, %s', PACKAGE);
    return undefined;
  }
  try {
    if (options.tls !== undefined) throw new Error('It does not serve TLS.');
    if (transportOf(options) === 'node') throw new Error('`middleware` runs on node:http.');
    const file = createRequire(manifest?.path ?? import.meta.url).resolve(PACKAGE);
    const { nativeTransport } = (await import(pathToFileURL(file).href)) as {
      nativeTransport(options: object): Transport;
    };
    const native = nativeTransport({ ioThreads });
    const reason = transport === undefined ? `${manifest!.path} depends on ${PACKAGE}` : '`transport` names it';
    log.info({ transport: 'native', ioThreads: ioThreads ?? 0 }, 'Using the native transport, because %s', reason);
    return native;
  } catch (error) {
    log.warn('Using the default transport, and not the native one. %s', messageOf(error).split('\n')[0]);
    return undefined;
  }
}
