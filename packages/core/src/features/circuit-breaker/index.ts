import { addFeature } from '../registry.js';
import { circuitBreakers } from './circuit-breaker.js';

export { CircuitBreaker } from './circuit-breaker.js';

addFeature({ threads: 'always', load: circuitBreakers });
