import type { Part } from '../part.js';

export const idempotency: Part = { components: [] };
