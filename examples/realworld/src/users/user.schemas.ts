import { z } from 'zod';
import { Filled, Text } from '../text.js';

const Email = z.email({ pattern: z.regexes.html5Email }).max(254);
const Password = Filled.max(1024);
const Username = Filled.max(100).refine((name) => name !== '.' && name !== '..', 'cannot be part of a URL');
/** Front ends send null for a field that was cleared. */
const Clearable = Text.max(10_000)
  .nullable()
  .transform((text) => text ?? '');

export const Login = z.object({ user: z.object({ email: Filled, password: Password }) });
export type Login = z.infer<typeof Login>;

export const NewUser = z.object({ user: z.object({ username: Username, email: Email, password: Password }) });
export type NewUser = z.infer<typeof NewUser>;

export const UserChanges = z.object({
  user: NewUser.shape.user
    .extend({ bio: Clearable, image: Clearable })
    .partial()
    .refine((user) => Object.keys(user).length > 0, 'needs at least one field'),
});
export type UserChanges = z.infer<typeof UserChanges>;

export const User = z
  .object({ email: z.string(), token: z.string(), username: z.string(), bio: z.string(), image: z.string() })
  .meta({ id: 'User' });
export type User = z.infer<typeof User>;

export const OneUser = z.object({ user: User });
export type OneUser = z.infer<typeof OneUser>;
