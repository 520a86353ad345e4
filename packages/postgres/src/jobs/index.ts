export { Job, type JobOptions } from './job.js';
export { Jobs, type FailedJob } from './jobs.js';
