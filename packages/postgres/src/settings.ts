import { resolve } from 'node:path';
import { invalidOption, StartupError, type ExtensionSetup } from '#core';
import { z } from 'zod';

/** Each becomes the key of its name under `postgres`, so it can also come from a file or a variable. */
export interface PostgresOptions {
  /** The server, as `postgres://user:password@host/database`; by default `DATABASE_URL`. With neither, the database is embedded. */
  readonly url?: string;
  /** Where the embedded database keeps its files; by default `DATABASE_FOLDER`, or `.data/postgres`. Production must name it. */
  readonly folder?: string;
  /** How many connections the pool holds; 10 by default. */
  readonly connections?: number;
  /** Milliseconds for which a caller waits for a connection before it gets a 503; 5,000 by default. */
  readonly wait?: number;
  /** The schema of Tymbal's own tables; `tymbal` by default. Jobs are in one of that name with `_jobs` added. */
  readonly schema?: string;
  /** Whether `listen` and `work` run jobs; true by default. Jobs can be added either way. */
  readonly jobs?: boolean;
}

export type Location =
  | { readonly kind: 'server'; readonly url: string }
  | { readonly kind: 'folder'; readonly folder: string; readonly isDefault: boolean }
  | { readonly kind: 'memory' };

const configured = z.object({
  url: z.string().optional(),
  folder: z.string().optional(),
  connections: z.int().min(1).default(10),
  wait: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .default(5000),
  schema: z
    .string()
    .regex(
      /^(?!pg_)[a-z_][a-z\d_]{0,39}$/,
      'Expected up to 40 small letters, digits and "_", not beginning with a digit or "pg_"',
    )
    .default('tymbal'),
  jobs: z.boolean().default(true),
});

export interface Settings extends Omit<z.output<typeof configured>, 'url' | 'folder'> {
  readonly location: Location;
}

const DEFAULT_FOLDER = '.data/postgres';

export function readSettings(app: ExtensionSetup): Settings {
  const { url, folder, ...rest } = app.config('postgres', configured.prefault({}));
  const address = url?.trim() || app.config('database.url', z.string().optional())?.trim();
  if (address) return { ...rest, location: { kind: 'server', url: checkedUrl(address) } };
  if (app.isTest) return { ...rest, location: { kind: 'memory' } };
  if (folder?.includes('://')) throw invalidOption('postgres.folder', 'a URL', 'a path. Give a server as `url`');
  const named = folder?.trim() || app.config('database.folder', z.string().optional())?.trim();
  return { ...rest, location: { kind: 'folder', folder: resolve(named || DEFAULT_FOLDER), isDefault: !named } };
}

/** The message leaves the value out, since it holds a password. */
function checkedUrl(text: string): string {
  // With no host, as for a Unix socket, the URL parser would refuse a user's name.
  const url = URL.parse(text.replace('@/', '@host/'));
  if (url !== null && ['postgres:', 'postgresql:'].includes(url.protocol)) return text;
  throw StartupError.of(
    'TYMBAL_INVALID_CONFIG',
    'postgres.url or DATABASE_URL is not like postgres://user:password@host/database. Percent-encode a password that has "/", "?" or "#".',
  );
}
