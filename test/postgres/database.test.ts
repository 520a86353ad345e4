import { backendOf } from './backend.fixture.js';
import { databaseSuite } from './database.fixture.js';

databaseSuite(backendOf());
