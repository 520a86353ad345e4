import { sql, type Transaction } from 'kysely';
import { Service } from 'tymbal';
import type { Viewer } from '../auth/token.guard.js';
import { Database, type Tables } from '../database/database.js';
import { holdArticle, holdOwnArticle, listArticles, readArticle } from './article.queries.js';
import type { Article, ArticleChanges, ArticleList, NewArticle, Page, Search } from './article.schemas.js';
import { slugFor } from './slug.js';

async function setTags(transaction: Transaction<Tables>, articleId: number, names: string[]): Promise<void> {
  await transaction.deleteFrom('tags').where('articleId', '=', articleId).execute();
  const rows = [...new Set(names)].map((name) => ({ articleId, name }));
  if (rows.length > 0) await transaction.insertInto('tags').values(rows).execute();
}

@Service()
export class ArticleService {
  constructor(private readonly db: Database) {}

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

  create(authorId: number, { tagList, ...fields }: NewArticle['article']): Promise<Article> {
    return this.db.transaction().execute(async (transaction) => {
      const { id, slug } = await transaction
        .insertInto('articles')
        .values({ ...fields, authorId, slug: slugFor(fields.title) })
        .returning(['id', 'slug'])
        .executeTakeFirstOrThrow();
      if (tagList) await setTags(transaction, id, tagList);
      return readArticle(transaction, authorId, slug);
    });
  }

  update(userId: number, slug: string, { tagList, ...fields }: ArticleChanges['article']): Promise<Article> {
    return this.db.transaction().execute(async (transaction) => {
      const { id, title } = await holdOwnArticle(transaction, userId, slug);
      const newSlug = fields.title === undefined || fields.title === title ? slug : slugFor(fields.title);
      await transaction
        .updateTable('articles')
        .set({ ...fields, slug: newSlug, updatedAt: sql`clock_timestamp()` })
        .where('id', '=', id)
        .execute();
      if (tagList) await setTags(transaction, id, tagList);
      return readArticle(transaction, userId, newSlug);
    });
  }

  delete(userId: number, slug: string): Promise<void> {
    return this.db.transaction().execute(async (transaction) => {
      const { id } = await holdOwnArticle(transaction, userId, slug);
      await transaction.deleteFrom('articles').where('id', '=', id).execute();
    });
  }

  favorite(userId: number, slug: string): Promise<Article> {
    return this.db.transaction().execute(async (transaction) => {
      const articleId = await holdArticle(transaction, slug);
      await transaction
        .insertInto('favorites')
        .values({ articleId, userId })
        .onConflict((conflict) => conflict.doNothing())
        .execute();
      return readArticle(transaction, userId, slug);
    });
  }

  unfavorite(userId: number, slug: string): Promise<Article> {
    return this.db.transaction().execute(async (transaction) => {
      const articleId = await holdArticle(transaction, slug);
      await transaction
        .deleteFrom('favorites')
        .where('articleId', '=', articleId)
        .where('userId', '=', userId)
        .execute();
      return readArticle(transaction, userId, slug);
    });
  }
}
