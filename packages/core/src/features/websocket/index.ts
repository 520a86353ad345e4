import { addFeature } from '../registry.js';
import { webSockets } from './extension.js';

export { OnClose, OnMessage, OnOpen, WebSocketEndpoint } from './decorators.js';

addFeature({ threads: 'never', load: webSockets });
