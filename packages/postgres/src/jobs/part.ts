import type { Part } from '../part.js';

export const jobs: Part = { components: [] };
