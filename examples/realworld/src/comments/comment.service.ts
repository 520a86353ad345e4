import { sql, type Kysely, type SelectQueryBuilder } from 'kysely';
import { HttpError, Service, Transactional } from 'tymbal';
import { holdArticle } from '../articles/article.queries.js';
import type { Viewer } from '../auth/token.guard.js';
import { Conduit, type Tables } from '../database/database.js';
import { notFound } from '../errors.js';
import { profileFor } from '../profiles/profile.js';
import type { Comment } from './comment.schemas.js';

function comments(db: Kysely<Tables>, viewer: Viewer): SelectQueryBuilder<Tables, 'comments' | 'users', Comment> {
  return db
    .selectFrom('comments')
    .innerJoin('users', 'users.id', 'authorId')
    .select(['comments.id', 'createdAt', 'updatedAt', 'body', profileFor(viewer).as('author')]);
}

@Service()
export class CommentService {
  constructor(private readonly db: Conduit) {}

  async list(viewer: Viewer, slug: string): Promise<Comment[]> {
    const { id } = await this.db
      .selectFrom('articles')
      .select('id')
      .where('slug', '=', slug)
      .executeTakeFirstOrThrow(() => notFound('article'));
    return comments(this.db, viewer).where('articleId', '=', id).orderBy('comments.id').execute();
  }

  @Transactional()
  async add(authorId: number, slug: string, body: string): Promise<Comment> {
    const { db } = this;
    const articleId = await holdArticle(db, slug);
    const insert = db.insertInto('comments').values({ articleId, authorId, body });
    const { id } = await insert.returning('id').executeTakeFirstOrThrow();
    return comments(db, authorId).where('comments.id', '=', id).executeTakeFirstOrThrow();
  }

  @Transactional()
  async delete(userId: number, slug: string, id: number): Promise<void> {
    const { db } = this;
    const articleId = await holdArticle(db, slug);
    const { authorId } = await db
      .selectFrom('comments')
      .select('authorId')
      .where('articleId', '=', articleId)
      // Without the cast, an id too large for the column would be an error instead of a miss.
      .where('id', '=', sql<number>`${id}::bigint`)
      .executeTakeFirstOrThrow(() => notFound('comment'));
    if (authorId !== userId) throw new HttpError(403, 'comment belongs to another user');
    await db.deleteFrom('comments').where('id', '=', id).execute();
  }
}
