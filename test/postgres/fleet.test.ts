import { backendOf } from './backend.fixture.js';
import { fleetSuite } from './fleet.fixture.js';

fleetSuite(backendOf());
