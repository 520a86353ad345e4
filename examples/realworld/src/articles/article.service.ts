import { sql, type Kysely } from 'kysely';
import { Service, Transactional } from 'tymbal';
import type { Viewer } from '../auth/token.guard.js';
import { Conduit, type Tables } from '../database/database.js';
import { holdArticle, holdOwnArticle, listArticles, readArticle } from './article.queries.js';
import type { Article, ArticleChanges, ArticleList, NewArticle, Page, Search } from './article.schemas.js';
import { slugFor } from './slug.js';

async function setTags(db: Kysely<Tables>, articleId: number, names: string[]): Promise<void> {
  await db.deleteFrom('tags').where('articleId', '=', articleId).execute();
  const rows = [...new Set(names)].map((name) => ({ articleId, name }));
  if (rows.length > 0) await db.insertInto('tags').values(rows).execute();
}

@Service()
export class ArticleService {
  constructor(private readonly db: Conduit) {}

  search(viewer: Viewer, search: Search): Promise<ArticleList> {
    return listArticles(this.db, viewer, search);
  }

  feed(userId: number, page: Page): Promise<ArticleList> {
    return listArticles(this.db, userId, { ...page, feed: true });
  }

  get(viewer: Viewer, slug: string): Promise<Article> {
    return readArticle(this.db, viewer, slug);
  }

  async tags(): Promise<string[]> {
    const rows = await this.db.selectFrom('tags').select('name').distinct().orderBy('name').execute();
    return rows.map((row) => row.name);
  }

  @Transactional()
  async create(authorId: number, { tagList, ...fields }: NewArticle['article']): Promise<Article> {
    const { db } = this;
    const { id, slug } = await db
      .insertInto('articles')
      .values({ ...fields, authorId, slug: slugFor(fields.title) })
      .returning(['id', 'slug'])
      .executeTakeFirstOrThrow();
    if (tagList) await setTags(db, id, tagList);
    return readArticle(db, authorId, slug);
  }

  @Transactional()
  async update(userId: number, slug: string, { tagList, ...fields }: ArticleChanges['article']): Promise<Article> {
    const { db } = this;
    const { id, title } = await holdOwnArticle(db, userId, slug);
    const newSlug = fields.title === undefined || fields.title === title ? slug : slugFor(fields.title);
    await db
      .updateTable('articles')
      .set({ ...fields, slug: newSlug, updatedAt: sql`clock_timestamp()` })
      .where('id', '=', id)
      .execute();
    if (tagList) await setTags(db, id, tagList);
    return readArticle(db, userId, newSlug);
  }

  @Transactional()
  async delete(userId: number, slug: string): Promise<void> {
    const { db } = this;
    const { id } = await holdOwnArticle(db, userId, slug);
    await db.deleteFrom('articles').where('id', '=', id).execute();
  }

  @Transactional()
  async favorite(userId: number, slug: string): Promise<Article> {
    const { db } = this;
    const articleId = await holdArticle(db, slug);
    await db
      .insertInto('favorites')
      .values({ articleId, userId })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return readArticle(db, userId, slug);
  }

  @Transactional()
  async unfavorite(userId: number, slug: string): Promise<Article> {
    const { db } = this;
    const articleId = await holdArticle(db, slug);
    await db.deleteFrom('favorites').where('articleId', '=', articleId).where('userId', '=', userId).execute();
    return readArticle(db, userId, slug);
  }
}
