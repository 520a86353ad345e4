import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/process.fixture.js';
import { temporaryFolder } from './programs.fixture.js';

/** What a clone would hold. Building there leaves alone the build that other tests are running on. */
export function freshCopy(t) {
  const folder = temporaryFolder(t);
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const file of execFileSync('git', list, { cwd: root, encoding: 'utf8' }).split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  return folder;
}

/** `call(200, 'GET /user', user)` checks the status, and the shape of any error, and gives the body. */
export function client(port) {
  return async (expected, request, user?, body?) => {
    const [method, path] = request.split(' ');
    const response = await fetch(`http://127.0.0.1:${port()}/api${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...(user && { authorization: `Token ${user.token}` }) },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    assert.ok([expected].flat().includes(response.status), `${request}: ${response.status} ${text}`);
    const result = text ? JSON.parse(text) : undefined;
    if (!response.ok) assert.equal(typeof result.errors.body[0], 'string');
    return result;
  };
}
