import { sql, type RawBuilder } from 'kysely';
import { z } from 'zod';
import type { Viewer } from '../auth/token.guard.js';

export const Profile = z
  .object({ username: z.string(), bio: z.string(), image: z.string(), following: z.boolean() })
  .meta({ id: 'Profile' });
export type Profile = z.infer<typeof Profile>;

export const OneProfile = z.object({ profile: Profile });
export type OneProfile = z.infer<typeof OneProfile>;

/** The profile of a query's `users` row, as the viewer sees it. */
export function profileFor(viewer: Viewer): RawBuilder<Profile> {
  return sql`json_build_object(
    'username', users.username, 'bio', users.bio, 'image', users.image,
    'following', exists (select from follows where follower_id = ${viewer} and followed_id = users.id)
  )`;
}
