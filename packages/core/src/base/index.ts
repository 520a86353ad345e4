export { HttpError, ValidationError, type ValidationProblem } from './errors/http-error.js';
export { StartupError, type StartupProblem } from './errors/startup-error.js';
export type { Limits } from './limits.js';
export type { Class } from './metadata/class.js';
export { signatureOf, type Signature } from './metadata/signature.js';
export { checkOptions, invalidOption, optionRules, type OptionRule } from './option-checks.js';
export { afterCommit, UnitOfWork, type TransactionOutcome } from './unit-of-work.js';
