import { Kysely, type Generated } from 'kysely';

interface Timestamps {
  createdAt: Generated<Date>;
  updatedAt: Generated<Date>;
}

export interface Tables {
  users: {
    id: Generated<number>;
    username: string;
    email: string;
    passwordHash: string;
    bio: Generated<string>;
    image: Generated<string>;
  };
  follows: { followerId: number; followedId: number };
  articles: Timestamps & {
    id: Generated<number>;
    authorId: number;
    slug: string;
    title: string;
    description: string;
    body: string;
  };
  tags: { articleId: number; name: string };
  favorites: { articleId: number; userId: number };
  comments: Timestamps & { id: Generated<number>; articleId: number; authorId: number; body: string };
  secrets: { name: string; value: string };
}

/** A class, so that a constructor can ask for it by type. */
export class Conduit extends Kysely<Tables> {}

/** The name of the constraint that a statement broke, if that is why it failed. */
export function brokenConstraint(error: unknown): unknown {
  return error instanceof Error && 'constraint' in error ? error.constraint : undefined;
}
