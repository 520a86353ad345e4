import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';

// What the first release of the example stored, and where. Users have such folders, so none of this may change.
export const released = {
  user: { email: 'old@example.com', password: 'secret pw' },
  secret: '18f82c73fc3c4a0b7aae9252282064980f1ce2ce939e4e3a632b09a9b852b854',
  slug: 'old-6348dbb0cb8e',
};

const contents = `
  create table users (
    id integer generated always as identity primary key,
    username text not null constraint users_username unique,
    email text not null,
    password_hash text not null,
    bio text not null default '',
    image text not null default ''
  );
  create unique index users_email on users (lower(email));
  create table follows (
    follower_id integer references users on delete cascade,
    followed_id integer references users on delete cascade,
    primary key (follower_id, followed_id)
  );
  create table secrets (name text primary key, value text not null);
  create table articles (
    id integer generated always as identity primary key,
    author_id integer not null references users on delete cascade,
    slug text not null unique,
    title text not null,
    description text not null,
    body text not null,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now()
  );
  create index on articles (author_id, id);
  create table tags (
    article_id integer references articles on delete cascade,
    name text collate "C",
    primary key (article_id, name)
  );
  create index on tags (name);
  create table favorites (
    article_id integer references articles on delete cascade,
    user_id integer references users on delete cascade,
    primary key (article_id, user_id)
  );
  create index on favorites (user_id);
  create table comments (
    id integer generated always as identity primary key,
    article_id integer not null references articles on delete cascade,
    author_id integer not null references users on delete cascade,
    body text not null,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now()
  );
  create index on comments (article_id, id);
  create table kysely_migration (name varchar(255) primary key, timestamp varchar(255) not null);
  create table kysely_migration_lock (id varchar(255) primary key, is_locked integer not null default 0);
  insert into kysely_migration values ('001-users', '2026-12-24T19:08:16.149Z'), ('002-articles', '2026-12-24T19:08:16.185Z');
  insert into kysely_migration_lock values ('migration_lock', 0);
  insert into secrets values ('jwt', '${released.secret}');
  insert into users (username, email, password_hash) values ('old', '${released.user.email}',
    'scrypt$32768$8$3$9b5db55dfaebdf422840ad505f7533ba$47e64dd2ec24c5c91695d936de10f38d61a14bd0f6a2dfd072f95fb8c8fe938c');
  insert into articles (author_id, slug, title, description, body) values (1, '${released.slug}', 'Old', 'd', 'b');
  insert into tags values (1, 't');
`;

export async function writeReleasedFolder(folder) {
  mkdirSync(folder, { recursive: true });
  const pglite = await PGlite.create(join(folder, 'postgres'));
  await pglite.exec(contents);
  await pglite.close();
}
