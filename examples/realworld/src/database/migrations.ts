import { Migrator, sql, type Migration } from 'kysely';
import type { Conduit } from './database.js';

function statements(...list: string[]): Migration {
  return {
    async up(db) {
      for (const statement of list) await sql.raw(statement).execute(db);
    },
  };
}

/** Applied in the order of their names. Add to the list; never edit one that has run. */
const migrations: Record<string, Migration> = {
  '001-users': statements(
    `create table users (
      id integer generated always as identity primary key,
      username text not null constraint users_username unique,
      email text not null,
      password_hash text not null,
      bio text not null default '',
      image text not null default ''
    )`,
    'create unique index users_email on users (lower(email))',
    `create table follows (
      follower_id integer references users on delete cascade,
      followed_id integer references users on delete cascade,
      primary key (follower_id, followed_id)
    )`,
    'create table secrets (name text primary key, value text not null)',
  ),
  '002-articles': statements(
    `create table articles (
      id integer generated always as identity primary key,
      author_id integer not null references users on delete cascade,
      slug text not null unique,
      title text not null,
      description text not null,
      body text not null,
      created_at timestamptz not null default now(),
      updated_at timestamptz not null default now()
    )`,
    'create index on articles (author_id, id)',
    // The collation makes tags sort alike on every server.
    `create table tags (
      article_id integer references articles on delete cascade,
      name text collate "C",
      primary key (article_id, name)
    )`,
    'create index on tags (name)',
    `create table favorites (
      article_id integer references articles on delete cascade,
      user_id integer references users on delete cascade,
      primary key (article_id, user_id)
    )`,
    'create index on favorites (user_id)',
    `create table comments (
      id integer generated always as identity primary key,
      article_id integer not null references articles on delete cascade,
      author_id integer not null references users on delete cascade,
      body text not null,
      created_at timestamptz not null default now(),
      updated_at timestamptz not null default now()
    )`,
    'create index on comments (article_id, id)',
  ),
};

export async function migrate(db: Conduit): Promise<void> {
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => migrations } }).migrateToLatest();
  if (error) throw error;
}
