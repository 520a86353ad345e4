import { after } from 'node:test';
import { backendOf } from '../postgres/backend.fixture.js';
import { databaseSuite } from '../postgres/database.fixture.js';
import { postgres } from './postgres.fixture.js';

const { url } = await postgres({ after });

databaseSuite(backendOf(url));
