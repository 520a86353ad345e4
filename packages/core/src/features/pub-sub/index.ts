import { addFeature } from '../registry.js';
import { pubSub } from './pub-sub.js';

export { PubSub, type PubSubRelay } from './pub-sub.js';

addFeature({ threads: 'never', load: () => pubSub });
