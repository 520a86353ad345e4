export type { Executor, RemoteExecutor } from './executor.js';
export { Offload } from './offload.js';
export { wireFormat } from './remote/wire-format.js';
