import { after } from 'node:test';
import { backendOf } from '../postgres/backend.fixture.js';
import { jobsSuite } from '../postgres/jobs.fixture.js';
import { postgres } from './postgres.fixture.js';

const { url } = await postgres({ after });

jobsSuite(backendOf(url));
