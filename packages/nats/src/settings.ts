import type { ExtensionContext } from '#core';
import { z } from 'zod';

/** Each wins over the key of its name under `nats` in the configuration, where credentials and TLS are set too. */
export interface NatsOptions {
  /** The broker's addresses, such as `nats://127.0.0.1:4222`. With `tls://`, TLS is required. */
  readonly servers?: string | readonly string[];
  /** What every subject starts with, so that applications can share a broker; `tymbal` by default. */
  readonly name?: string;
  /** Milliseconds that a call may take, its wait included, unless its route has a `timeout`; 30,000 by default. */
  readonly timeout?: number;
  /** How many calls a worker runs at once; 256 by default. */
  readonly concurrency?: number;
  /** How many more may wait in a worker before it answers 503; 1,000 by default. */
  readonly queue?: number;
  /** Whether a worker runs calls on its worker pool, which CPU-heavy routes need; false by default. */
  readonly pool?: boolean;
  /** Milliseconds of silence after which the holder of an `exclusive` job counts as dead; 10,000 by default. */
  readonly lease?: number;
}

const text = z.string().optional();

const shared = z.object({
  servers: z.array(z.string()).default([]),
  name: z
    .string()
    .regex(/^(?=.{1,100}$)[\w-]+(\.[\w-]+)*$/, 'Expected up to 100 letters, digits, "_" and "-", with dots between')
    .default('tymbal'),
  timeout: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .default(30_000),
  concurrency: z.int().min(1).default(256),
  queue: z.int().min(0).default(1000),
  pool: z.boolean().default(false),
  lease: z.int().min(300).max(3_600_000).default(10_000),
});

const configured = shared.extend({
  user: text,
  password: text,
  token: text,
  credsFile: text,
  tls: z.object({ required: z.boolean().default(false), caFile: text, certFile: text, keyFile: text }).prefault({}),
});

export type Settings = z.output<typeof configured>;

export function readSettings(options: NatsOptions, app: Pick<ExtensionContext, 'config'>): Settings {
  const base = app.config('nats', configured.prefault({}));
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  if (typeof given.servers === 'string') given.servers = given.servers.split(',');
  const checked = shared.strict().safeParse(given);
  if (!checked.success) throw new Error(`The options of nats() are not valid.\n${z.prettifyError(checked.error)}`);
  const settings: Settings = { ...base, ...given };
  return { ...settings, servers: settings.servers.map((server) => server.trim()).filter(Boolean) };
}
