import { backendOf } from './backend.fixture.js';
import { jobsSuite } from './jobs.fixture.js';

jobsSuite(backendOf());
