import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { tryAll } from '../agreement/from-document.fixture.js';
import { launch } from '../support/process.fixture.js';
import { postgres } from './postgres.fixture.js';
import { accepts, freePort, temporaryFolder } from './programs.fixture.js';
import { released, writeReleasedFolder } from './realworld-format.fixture.js';
import { client, freshCopy } from './realworld.fixture.js';

const times = (count, action) => Promise.all(Array.from({ length: count }, (_, index) => action(index)));
const account = (name) => ({ username: name, email: `${name}@example.com`, password: `${name}'s password` });
const draft = (fields?) => ({ article: { title: 'Crème brûlée', description: 'Sweet', body: 'Burn it', ...fields } });

test('the RealWorld example', async (t) => {
  const copy = freshCopy(t);

  await t.test('npm run realworld serves a fresh clone, and stops on SIGTERM', async (t) => {
    const port = await freePort();
    const env = { ...process.env, NODE_TEST_CONTEXT: undefined, DATABASE_URL: undefined, PORT: String(port) };
    const npm = spawn('npm', ['run', 'realworld'], { cwd: copy, env, stdio: ['ignore', 'pipe', 'pipe'] });
    const exited = once(npm, 'exit');
    let output = '';
    for (const stream of [npm.stdout, npm.stderr]) stream.on('data', (chunk) => (output += chunk));
    t.after(() => npm.kill());
    while (!(await accepts(port))) {
      assert.equal(npm.exitCode, null, output);
      await setTimeout(200, undefined, { signal: t.signal });
    }
    assert.deepEqual(await client(() => port)(200, 'GET /tags'), { tags: [] });
    const { paths } = await client(() => port)(200, 'GET /openapi.json');
    assert.equal(Object.values(paths).flatMap(Object.keys).length, 19);
    npm.kill('SIGTERM');
    assert.deepEqual(await exited, [0, null], output);
    assert.equal(await accepts(port), false);
  });

  await t.test('opens the data of its first release, in the default folder and in a named one', async (t) => {
    const cwd = join(copy, 'examples/realworld');
    const folder = join(cwd, 'data');
    rmSync(folder, { recursive: true });
    await writeReleasedFolder(folder);
    const unsigned = new SignJWT({ sub: '1' }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h');
    const token = await unsigned.sign(Buffer.from(released.secret));
    const check = async (DATABASE_FOLDER) => {
      const env = { DATABASE_URL: undefined, JWT_SECRET: undefined, NODE_ENV: 'production', DATABASE_FOLDER };
      const server = await launch(t, ['dist/main.js'], { cwd, env }).listening();
      const call = client(() => server.port);
      assert.deepEqual((await call(200, `GET /articles/${released.slug}`)).article.tagList, ['t']);
      await call(200, 'POST /users/login', null, { user: released.user });
      await call(201, 'POST /articles', { token }, draft());
      server.child.kill();
      assert.equal(await server.exited, 0);
    };
    await check(undefined);
    renameSync(folder, join(copy, 'moved'));
    await check(join(copy, 'moved'));
  });

  for (const kind of ['PGlite', 'PostgreSQL']) {
    await t.test(`on ${kind}`, (t) => conduit(t, join(copy, 'examples/realworld'), kind));
  }
});

async function conduit(t, cwd, kind) {
  let server;
  t.after(() => server?.child.kill('SIGKILL'));
  const database = kind === 'PostgreSQL' ? await postgres(t) : undefined;
  const env = { DATABASE_URL: database?.url, DATABASE_FOLDER: temporaryFolder(t), JWT_SECRET: undefined };
  const start = (more?) => launch(t, ['dist/main.js'], { cwd, env: { ...env, ...more } });
  server = await start().listening();
  const call = client(() => server.port);
  const register = async (name) => (await call(201, 'POST /users', null, { user: account(name) })).user;
  const publish = async (user, fields?) => (await call(201, 'POST /articles', user, draft(fields))).article;
  const [author, reader] = [await register('author'), await register('reader')];

  await t.test('answers as its document says, to requests made from that', async () => {
    const document = await call(200, 'GET /openapi.json');
    const { responses } = document.paths['/api/users'].post;
    assert.deepEqual(
      [responses[400], responses[422].content['application/json'].schema],
      [undefined, { $ref: '#/components/schemas/Failure' }],
    );
    const own = await start({ DATABASE_URL: undefined, DATABASE_FOLDER: temporaryFolder(t) }).listening();
    const ask = client(() => own.port);
    const { token } = (await ask(201, 'POST /users', null, { user: account('xax') })).user;
    const { slug } = (await ask(201, 'POST /articles', { token }, draft())).article;
    const statuses = new Set();
    let turn = 0;
    // No document can say which articles and users exist, so every other request names ones that do.
    const known = (target) => target.replace(/(?<=articles\/)x[^/?]+/, slug).replace(/(?<=profiles\/)[^/?]+/, 'xax');
    const send = (target, init) =>
      fetch(`http://127.0.0.1:${own.port}${turn++ % 2 && init.method !== 'DELETE' ? known(target) : target}`, {
        ...init,
        headers: { ...init.headers, ...(turn % 5 && { authorization: `Token ${token}` }) },
      });
    await tryAll(document, send, 10, (_, status) => statuses.add(status));
    assert.deepEqual([...statuses].sort(), [200, 201, 401, 404, 422]);
    own.child.kill();
  });

  await t.test('registers, logs in and updates a user', async () => {
    const { token, ...user } = await register('third');
    assert.deepEqual(user, { username: 'third', email: 'third@example.com', bio: '', image: '' });
    await call(200, 'POST /users/login', null, { user: { ...account('third'), email: 'THIRD@example.com' } });
    await call(401, 'POST /users/login', null, { user: account('nobody') });
    await call(200, 'PUT /user', { token }, { user: { bio: 'Hello', password: 'another one' } });
    await call(200, 'PUT /user', { token }, { user: { image: null } });
    assert.equal((await call(200, 'GET /user', { token })).user.bio, 'Hello');
    await call(401, 'POST /users/login', null, { user: account('third') });
    await call(200, 'POST /users/login', null, { user: { ...account('third'), password: 'another one' } });
    await call(422, 'PUT /user', { token }, { user: {} });
    const taken = await call(422, 'PUT /user', { token }, { user: { email: 'Author@example.com' } });
    assert.deepEqual(taken, { errors: { body: ['email has already been taken'] } });
  });

  await t.test('needs a token that it signed', async () => {
    await call(401, 'GET /user');
    await call(401, 'GET /articles/feed', { token: 'nonsense' });
    await call(401, 'GET /user', { token: author.token.replace(/[^.]+$/, reader.token.split('.')[2]) });
    await call(200, 'GET /articles', { token: 'nonsense' });
  });

  await t.test('publishes, lists, changes and deletes articles', async () => {
    const first = await publish(author, { tagList: ['sugar', 'cream', 'sugar'] });
    const second = await publish(author, { tagList: ['eggs'] });
    assert.match(first.slug, /^creme-brulee-/);
    assert.notEqual(first.slug, second.slug);
    assert.deepEqual(first.tagList, ['cream', 'sugar']);
    assert.match(first.createdAt, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z$/);
    assert.deepEqual(await call(200, `GET /articles/${first.slug}`), { article: first });
    assert.deepEqual(await call(200, 'GET /tags'), { tags: ['cream', 'eggs', 'sugar'] });
    assert.deepEqual(await call(200, 'GET /articles?author=author'), { articles: [second, first], articlesCount: 2 });
    assert.deepEqual(await call(200, 'GET /articles?limit=1&offset=1'), { articles: [first], articlesCount: 2 });
    assert.deepEqual(await call(200, 'GET /articles?tag=cream'), { articles: [first], articlesCount: 1 });
    assert.equal((await call(200, 'GET /articles?author=reader')).articlesCount, 0);

    await call(403, `PUT /articles/${first.slug}`, reader, draft());
    await call(403, `DELETE /articles/${first.slug}`, reader);
    const { article } = await call(200, `PUT /articles/${first.slug}`, author, { article: { body: 'Gently' } });
    assert.deepEqual(article, { ...first, body: 'Gently', updatedAt: article.updatedAt });
    assert.ok(article.updatedAt > first.updatedAt);
    const renamed = await call(200, `PUT /articles/${first.slug}`, author, { article: { title: 'Feed', tagList: [] } });
    assert.match(renamed.article.slug, /^feed-/);
    await call(204, `DELETE /articles/${second.slug}`, author);
    await call(404, `GET /articles/${second.slug}`);
    assert.deepEqual(await call(200, 'GET /tags'), { tags: [] });
  });

  await t.test('follows, and fills the feed', async () => {
    const { slug } = await publish(author);
    await publish(reader);
    await times(4, () => call(200, 'POST /profiles/author/follow', reader));
    assert.equal((await call(200, 'GET /profiles/author', reader)).profile.following, true);
    assert.equal((await call(200, 'GET /profiles/author')).profile.following, false);
    const [newest] = (await call(200, 'GET /articles/feed', reader)).articles;
    assert.deepEqual([newest.slug, newest.author.following], [slug, true]);
    assert.equal((await call(200, 'DELETE /profiles/author/follow', reader)).profile.following, false);
    assert.deepEqual(await call(200, 'GET /articles/feed', reader), { articles: [], articlesCount: 0 });
    await call(404, 'POST /profiles/nobody/follow', reader);
  });

  await t.test('counts a favourite once', async () => {
    const { slug } = await publish(author);
    await times(8, () => call(200, `POST /articles/${slug}/favorite`, reader));
    const { articles } = await call(200, 'GET /articles?favorited=reader', reader);
    assert.deepEqual(
      articles.map((each) => [each.slug, each.favorited, each.favoritesCount]),
      [[slug, true, 1]],
    );
    assert.equal((await call(200, `GET /articles/${slug}`, author)).article.favorited, false);
    assert.equal((await call(200, `DELETE /articles/${slug}/favorite`, reader)).article.favoritesCount, 0);
  });

  await t.test('lets only its writer delete a comment', async () => {
    const [{ slug }, other] = [await publish(author), await publish(author)];
    const { comment } = await call(200, `POST /articles/${slug}/comments`, reader, { comment: { body: 'Tasty' } });
    assert.deepEqual([comment.body, comment.author.username], ['Tasty', 'reader']);
    await call(403, `DELETE /articles/${slug}/comments/${comment.id}`, author);
    await call(404, `DELETE /articles/${other.slug}/comments/${comment.id}`, reader);
    await call(404, `DELETE /articles/${slug}/comments/${2 ** 40}`, reader);
    assert.deepEqual(await call(200, `GET /articles/${slug}/comments`), { comments: [comment] });
    await call(204, `DELETE /articles/${slug}/comments/${comment.id}`, reader);
    assert.deepEqual(await call(200, `GET /articles/${slug}/comments`), { comments: [] });
  });

  await t.test('settles races', async () => {
    const results = await times(3, () => call([201, 422], 'POST /users', null, { user: account('twin') }));
    assert.equal(results.filter((result) => result.user).length, 1);
    const { slug } = await publish(author);
    await times(12, (index) =>
      index === 4
        ? call(204, `DELETE /articles/${slug}`, author)
        : call([200, 404], `POST /articles/${slug}/${index % 2 ? 'favorite' : 'comments'}`, reader, {
            comment: { body: 'Late' },
          }),
    );
  });

  await t.test('answers bad input in its error shape', async () => {
    for (const path of [
      'profiles/a%00',
      'articles/a%00',
      'articles?tag=%00',
      'articles?limit=0',
      'articles?offset=1e30',
    ]) {
      await call(422, `GET /${path}`);
    }
    await call(200, `GET /articles?limit=${Number.MAX_SAFE_INTEGER}&offset=${Number.MAX_SAFE_INTEGER}`);
    for (const body of ['{', '', {}, draft({ title: ' ' }), draft({ body: 'a\0' }), draft({ tagList: ['\ud800'] })]) {
      await call(422, 'POST /articles', author, body);
    }
    await call(422, 'POST /users/login', null, { user: { email: '\0', password: 'x' } });
    await call(404, 'GET /nothing');
  });

  for (const [signal, exit] of [
    ['SIGTERM', 0],
    ['SIGKILL', 'SIGKILL'],
  ]) {
    await t.test(`keeps data and tokens over ${signal}`, async () => {
      const article = await publish(author, { tagList: [signal] });
      server.child.kill(signal);
      assert.equal(await server.exited, exit, server.output);
      server = await start().listening();
      assert.deepEqual(await call(200, `GET /articles/${article.slug}`), { article });
      assert.equal((await call(200, 'GET /user', author)).user.username, 'author');
    });
  }

  if (database) {
    await t.test('outlives a restart of the database', async () => {
      await database.restart();
      await call(200, 'GET /user', author);
    });

    await t.test('takes a secret from configuration, and refuses an expired token', async () => {
      const secret = 'a secret for this test and no other';
      const second = await start({ JWT_SECRET: secret }).listening();
      const ask = client(() => second.port);
      const signed = async (expiry) => ({
        token: await new SignJWT({ sub: '1' })
          .setProtectedHeader({ alg: 'HS256' })
          .setExpirationTime(expiry)
          .sign(Buffer.from(secret)),
      });
      await ask(200, 'GET /user', await signed('1h'));
      await ask(401, 'GET /user', await signed('1h ago'));
      await ask(401, 'GET /user', author);
    });
  } else {
    await t.test('refuses a second process on its folder', async () => {
      const second = start();
      assert.equal(await second.exited, 1);
      assert.match(second.output, /Another process is using/);
      await call(200, 'GET /user', author);
    });
  }
}
