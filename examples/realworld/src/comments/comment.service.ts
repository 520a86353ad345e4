import { sql, type Kysely, type SelectQueryBuilder } from 'kysely';
import { HttpError, Service } from 'tymbal';
import { holdArticle } from '../articles/article.queries.js';
import type { Viewer } from '../auth/token.guard.js';
import { Database, type Tables } from '../database/database.js';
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
  constructor(private readonly db: Database) {}

  async list(viewer: Viewer, slug: string): Promise<Comment[]> {
    const { id } = await this.db
      .selectFrom('articles')
      .select('id')
      .where('slug', '=', slug)
      .executeTakeFirstOrThrow(() => notFound('article'));
    return comments(this.db, viewer).where('articleId', '=', id).orderBy('comments.id').execute();
  }

  add(authorId: number, slug: string, body: string): Promise<Comment> {
    return this.db.transaction().execute(async (transaction) => {
      const articleId = await holdArticle(transaction, slug);
      const insert = transaction.insertInto('comments').values({ articleId, authorId, body });
      const { id } = await insert.returning('id').executeTakeFirstOrThrow();
      return comments(transaction, authorId).where('comments.id', '=', id).executeTakeFirstOrThrow();
    });
  }

  delete(userId: number, slug: string, id: number): Promise<void> {
    return this.db.transaction().execute(async (transaction) => {
      const articleId = await holdArticle(transaction, slug);
      const { authorId } = await transaction
        .selectFrom('comments')
        .select('authorId')
        .where('articleId', '=', articleId)
        // Without the cast, an id too large for the column would be an error instead of a miss.
        .where('id', '=', sql<number>`${id}::bigint`)
        .executeTakeFirstOrThrow(() => notFound('comment'));
      if (authorId !== userId) throw new HttpError(403, 'comment belongs to another user');
      await transaction.deleteFrom('comments').where('id', '=', id).execute();
    });
  }
}
