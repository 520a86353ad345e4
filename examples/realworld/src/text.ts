import { z } from 'zod';

/** A string that PostgreSQL can hold unchanged. */
export const Text = z.string().refine((text) => !/[\0\p{Surrogate}]/u.test(text), 'must be Unicode text without NUL');

export const Filled = Text.refine((text) => text.trim() !== '', "can't be blank");
