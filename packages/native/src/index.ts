export { nativeTransport, type NativeOptions } from './transport.js';
