import { sql, type Kysely, type SelectQueryBuilder } from 'kysely';
import { HttpError } from 'tymbal';
import type { Viewer } from '../auth/token.guard.js';
import type { Tables } from '../database/database.js';
import { notFound } from '../errors.js';
import { profileFor } from '../profiles/profile.js';
import type { Article, ArticleList, Search } from './article.schemas.js';

type Db = Kysely<Tables>;
type Articles<Row = object> = SelectQueryBuilder<Tables, 'articles' | 'users', Row>;

const LARGEST_PAGE = 100;

function withAuthors(db: Db): Articles {
  return db.selectFrom('articles').innerJoin('users', 'users.id', 'articles.authorId');
}

function seenBy(viewer: Viewer, articles: Articles): Articles<Article> {
  const favorites = sql`from favorites where article_id = articles.id`;
  return articles
    .select(['slug', 'title', 'description', 'body', 'createdAt', 'updatedAt'])
    .select([
      sql<string[]>`array(select name from tags where article_id = articles.id order by name)`.as('tagList'),
      sql<boolean>`exists (select ${favorites} and user_id = ${viewer})`.as('favorited'),
      sql<number>`(select count(*)::integer ${favorites})`.as('favoritesCount'),
      profileFor(viewer).as('author'),
    ]);
}

export function readArticle(db: Db, viewer: Viewer, slug: string): Promise<Article> {
  return seenBy(viewer, withAuthors(db).where('slug', '=', slug)).executeTakeFirstOrThrow(() => notFound('article'));
}

export async function listArticles(db: Db, viewer: Viewer, search: Search & { feed?: true }): Promise<ArticleList> {
  let matches = withAuthors(db);
  if (search.author) matches = matches.where('username', '=', search.author);
  if (search.tag) {
    const tagged = db.selectFrom('tags').select('articleId').where('name', '=', search.tag);
    matches = matches.where('articles.id', 'in', tagged);
  }
  if (search.favorited) {
    const fans = db.selectFrom('favorites').innerJoin('users', 'users.id', 'userId');
    matches = matches.where('articles.id', 'in', fans.select('articleId').where('username', '=', search.favorited));
  }
  if (search.feed) {
    const followed = db.selectFrom('follows').select('followedId').where('followerId', '=', viewer);
    matches = matches.where('authorId', 'in', followed);
  }
  const [articles, { count }] = await Promise.all([
    seenBy(viewer, matches)
      .orderBy('articles.id', 'desc')
      .offset(search.offset)
      .limit(Math.min(search.limit, LARGEST_PAGE))
      .execute(),
    matches.select(sql<number>`count(*)::integer`.as('count')).executeTakeFirstOrThrow(),
  ]);
  return { articles, articlesCount: count };
}

/** An article's id. Until the transaction ends, nobody else can delete the article or change its slug. */
export async function holdArticle(transaction: Db, slug: string): Promise<number> {
  const query = transaction.selectFrom('articles').select('id').where('slug', '=', slug).forKeyShare();
  return (await query.executeTakeFirstOrThrow(() => notFound('article'))).id;
}

/** Locks an article for a change, which only its author may make. */
export async function holdOwnArticle(
  transaction: Db,
  userId: number,
  slug: string,
): Promise<{ id: number; title: string }> {
  const query = transaction.selectFrom('articles').select(['id', 'title', 'authorId']).where('slug', '=', slug);
  const article = await query.forUpdate().executeTakeFirstOrThrow(() => notFound('article'));
  if (article.authorId !== userId) throw new HttpError(403, 'article belongs to another user');
  return article;
}
