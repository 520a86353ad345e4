import { addFeature } from '../registry.js';
import { events } from './events.js';

export { EventListener, EventPublisher } from './events.js';

addFeature({ threads: 'always', load: events });
