const app = `import { createApp } from 'tymbal';
import { postgres } from 'tymbal/postgres';

// Loads the modules in this folder that use a decorator. Tests start a copy of this very application.
// The database is the server in DATABASE_URL. Without one it is embedded: in .data/postgres, and for tests in memory.
export const app = createApp({ scan: { folder: '.' }, extensions: [postgres()] });
`;

const controller = `import { GetMapping, PostConstruct, PostMapping, RequestBody, RestController, Transactional } from 'tymbal';
import { Database } from 'tymbal/postgres';
import { z } from 'zod';

// PostgreSQL cannot store the character NUL.
const NewNote = z.object({ text: z.string().regex(/^[^\\0]+$/, 'Expected some text') });

interface Note {
  id: number;
  text: string;
}

@RestController('/notes')
export class NoteController {
  constructor(private readonly db: Database) {}

  // Once tables begin to change, use a migration tool instead. Give it \`db.pool\`.
  @PostConstruct()
  async createTable() {
    await this.db.query('create table if not exists notes (id serial primary key, text text not null)');
  }

  @PostMapping('/', { status: 201 })
  @Transactional()
  async add(@RequestBody(NewNote) { text }: z.infer<typeof NewNote>) {
    const { rows } = await this.db.query<Note>('insert into notes (text) values ($1) returning *', [text]);
    return rows[0];
  }

  @GetMapping('/')
  async latest() {
    const { rows } = await this.db.query<Note>('select * from notes order by id desc limit 100');
    return rows;
  }
}
`;

const test = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createTestApp } from 'tymbal/testing';
import { app } from './app.js';

test('keeps a note', async (t) => {
  const tested = await createTestApp(app, { schedules: false });
  t.after(() => tested.close());

  const added = await tested.fetch('/notes', { json: { text: 'Buy milk' } });
  assert.equal(added.status, 201);
  const listed = await tested.fetch('/notes');
  assert.deepEqual(await listed.json(), [{ id: 1, text: 'Buy milk' }]);
});
`;

const readme = `
## The database

Try \`curl localhost:3000/notes --json '{"text":"Buy milk"}'\`. PostgreSQL runs inside the process, and keeps its files in
\`.data/postgres\`. Delete that folder to start again. In production, set \`DATABASE_URL\` to a server.
`;

/** What `--postgres` adds to a new project. */
export const withPostgres = {
  dependencies: { '@electric-sql/pglite': '^0.6.3', pg: '^8.23.1', 'pg-boss': '^12.40.0' },
  devDependencies: { '@types/pg': '^8.23.1' },
  ignored: '.data/\n',
  readme,
  sources: { 'src/app.ts': app, 'src/note-controller.ts': controller, 'src/note-controller.test.ts': test },
};
