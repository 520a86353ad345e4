import { onH2, onH2c, onHttps } from '../support/secure.fixture.js';
import { contract } from './suite.fixture.js';

contract('https', onHttps);
contract('node:https', (options) => onHttps({ ...options, transport: 'node' }));
contract('h2', onH2);
contract('h2c', onH2c);
