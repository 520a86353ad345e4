import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expected } from '../agreement/calls.fixture.js';
import { clientProject, program } from '../agreement/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { browserPage } from './browser.fixture.js';

test('the generated client makes its round trip in Chromium, and the page offers a file input', async (t) => {
  const [server, project, page] = await Promise.all([
    launch(t, [program]).listening(),
    clientProject(),
    browserPage(t),
  ]);
  await project.compile('browser');
  const baseUrl = `http://127.0.0.1:${server.port}`;
  for (const name of ['calls.js', 'client.js']) {
    await page.route(`${baseUrl}/${name}`, (route) =>
      route.fulfill({ contentType: 'text/javascript', body: readFileSync(project.path(name)) }),
    );
  }
  await page.goto(`${baseUrl}/docs`);
  assert.deepEqual(
    await page.evaluate(`import('/calls.js').then(({ run }) => run({ baseUrl: location.origin }))`),
    expected,
  );

  const upload = page.locator('#operations-Echo-echoUpload');
  await upload.locator('.opblock-summary-control').click();
  await upload.getByText('Try it out').click();
  await upload.locator('input[type=file]').first().waitFor();
});
