/** A program that uses the client of app.fixture, in Node or a browser. Each wrong use must fail to compile. */
export const calls = String.raw`
import { createClient, type Book, type ClientOptions, type DateSchema } from './client.js';

function show(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key: string, plain: unknown) {
    const member = this[key];
    return member instanceof Date ? 'Date ' + member.getTime() : typeof member === 'bigint' ? member + 'n' : plain;
  });
}

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export async function run(options: ClientOptions): Promise<string[]> {
  const api = createClient(options);
  const out: unknown[] = [];
  const found = await api.book.find({ path: { id: 1n } }, { signal: AbortSignal.timeout(20000) });
  if (!found.ok) throw new Error(show(found));
  const book: Book = found.body;
  out.push(book);
  const missing = await api.book.find({ path: { id: 2n } });
  if (missing.status === 404) out.push(missing.body.missing + 1n);
  const sold = await api.book.find({ path: { id: 9n } });
  if (sold.status === 409) out.push(sold.body.until.getTime());
  out.push((await api.book.add({ body: { ...book, shelf: undefined, printed: '2020-01-01T00:00:00Z' } })).body);
  out.push((await api.book.remove({ path: { id: 1n } })).status);
  for (const id of [1n, 2n]) out.push((await api.book.subtitle({ path: { id } })).body);

  const query = { filter: { name: 'a&b', min: 0 }, rows: [{ n: 1 }], tag: ['[x]'], since: new Date(5) };
  out.push((await api.echo.values({ path: { ids: [1, 2], rest: 'a b/c?' }, query, headers: { 'x-flags': [true, false] } })).body);
  out.push((await api.echo.params()).body);
  out.push((await api.echo.tree({ body: { at: new Date(1), children: [{ at: new Date(2), children: [] }] } })).body);
  const changes: DateSchema[] = [{ kind: 'moved', to: new Date(3) }, { kind: 'named', to: '2020-01-01' }];
  out.push((await api.echo.changes({ body: changes })).body);
  out.push((await api.echo.text({ body: 'é' })).body);
  out.push((await api.echo.form({ body: { on: false, filter: { name: '' } } })).body);
  out.push((await api.echo.upload({ body: { files: [new Blob(['ab']), new Blob(['c'])], note: 'n' } })).body);
  out.push((await api.echo.album({ body: { rows: [{ photo: new Blob(['abc']), n: 4 }] } })).body);
  const bytes = await api.echo.bytes({ body: new Blob(['abc']) });
  if (bytes.ok) out.push(await bytes.body.text());
  out.push((await api.echo.count({ body: 'abcd' })).body);
  out.push((await api.echo.valibot({ body: { at: new Date(6), n: 1 } })).body, (await api.echo.ark({ body: { id: 7n } })).body);
  out.push((await api.echo['x"); process.exit(1); ("']({ query: { 'a"b': '"; throw 1; "' } })).body);

  const [lines, events, words] = [await api.feed.lines({ query: { n: 2 } }), await api.feed.events(), await api.feed.words()];
  if (lines.ok && events.ok && words.ok) out.push(await all(lines.body), await all(events.body), (await all(words.body)).join(''));
  out.push((await api.report.old()).body, (await api.report.current()).body, (await api.report.csv()).body);
  out.push((await api.report.fromJson({ body: { total: 1 } })).body, (await api.report.fromCsv({ body: 'a,b' })).body);
  out.push(await api.echo.values({ path: { ids: [1], rest: '../x' }, query }).catch((error: Error) => error.name));
  return out.map(show);
}

export async function wrong(api: ReturnType<typeof createClient>): Promise<void> {
  // @ts-expect-error
  await api.book.find();
  // @ts-expect-error
  await api.book.find({ path: { id: 1 } });
  // @ts-expect-error
  await api.book.secret();
  // @ts-expect-error
  await api.echo.upload({ body: { files: ['text'], note: '' } });
  // @ts-expect-error
  await api.echo.params({ query: { pgae: 1 } });
  const reply = await api.book.find({ path: { id: 1n } });
  // @ts-expect-error
  void reply.body.title;
  // @ts-expect-error
  if (reply.status === 404) void reply.body.title;
  // @ts-expect-error
  if (reply.ok) void reply.body.added.length;
}
`;

const book = '"id":"1n","title":"Emma","added":"Date 0"';

export const expected = [
  `{${book},"price":"19.99","shelf":"new","tags":["old"]}`,
  '"3n"',
  '0',
  `{${book},"printed":"2020-01-01T00:00:00Z","price":"19.99","shelf":"new","tags":["old"]}`,
  '204',
  '"12"',
  'null',
  '{"ids":[1,2],"rest":"a b/c?","filter":{"min":0,"name":"a&b"},"rows":[{"n":1}],"tags":["[x]"],"since":"1970-01-01T00:00:00.005Z","flags":[true,false]}',
  '{"page":1}',
  '{"at":"Date 1","children":[{"at":"Date 2","children":[]}]}',
  '[{"kind":"moved","to":"Date 3"},{"kind":"named","to":"2020-01-01"}]',
  '"é"',
  '{"on":false,"filter":{"name":""}}',
  '{"sizes":[2,1],"note":"n"}',
  '[[3,4]]',
  '"abc"',
  '4',
  '{"at":"Date 6"}',
  '{"id":"7n"}',
  '{"value":"\\"; throw 1; \\""}',
  '[{"at":"Date 0","children":[]},{"at":"Date 1","children":[]}]',
  '[{"event":"change","id":"7","data":{"kind":"moved","to":"Date 0"}}]',
  '"a é"',
  '{"total":"3"}',
  '{"total":3}',
  '"total\\n3"',
  '{"total":1}',
  '{"size":3}',
  '"TypeError"',
];
