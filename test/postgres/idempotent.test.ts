import { backendOf } from './backend.fixture.js';
import { idempotentSuite } from './idempotent.fixture.js';

idempotentSuite(backendOf());
