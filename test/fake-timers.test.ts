import { it } from 'node:test';
import { useTestKit } from './fake-timers.fixture.js';

const variants = { 'our codec': {}, 'node:http': { middleware: [(_request, _response, next) => next()] } };

for (const [name, options] of Object.entries(variants)) {
  it(`the test kit answers under fake timers, and timeouts follow them, on ${name}`, { timeout: 20_000 }, async (t) => {
    t.mock.timers.enable();
    await useTestKit((time) => t.mock.timers.tick(time), options);
  });
}
