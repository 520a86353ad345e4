export { inspect, type Inspection } from './inspect.js';
