import { z } from 'zod';
import { Profile } from '../profiles/profile.js';
import { Filled } from '../text.js';

export const NewComment = z.object({ comment: z.object({ body: Filled.max(10_000) }) });
export type NewComment = z.infer<typeof NewComment>;

export const Comment = z
  .object({ id: z.int(), createdAt: z.date(), updatedAt: z.date(), body: z.string(), author: Profile })
  .meta({ id: 'Comment' });
export type Comment = z.infer<typeof Comment>;

export const OneComment = z.object({ comment: Comment });
export type OneComment = z.infer<typeof OneComment>;

export const CommentList = z.object({ comments: z.array(Comment) });
export type CommentList = z.infer<typeof CommentList>;
