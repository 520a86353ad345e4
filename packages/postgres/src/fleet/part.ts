import type { Part } from '../part.js';

export const fleet: Part = { components: [] };
