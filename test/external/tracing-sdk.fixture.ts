import { createRequire } from 'node:module';
import { join } from 'node:path';
import '../operations/sdk.fixture.js';

const require = createRequire(join(process.cwd(), 'test/outside/package.json'));
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');

const ignoreIncomingRequestHook = ({ url }) => url.endsWith('ignored');
registerInstrumentations({ instrumentations: [new HttpInstrumentation({ ignoreIncomingRequestHook })] });
require('node:http');
