import { chromium } from 'playwright-core';
import { locate } from './programs.fixture.js';

const args = [
  '--disable-gpu',
  '--disable-quic',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** A page in headless Chromium, which can reach nothing but loopback and closes with the test. */
export async function browserPage(t) {
  const browser = await chromium.launch({ executablePath: locate('chromium'), args });
  t.after(() => browser.close());
  return browser.newPage();
}
