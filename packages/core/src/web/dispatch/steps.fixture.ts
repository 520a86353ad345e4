/** As much of a request's context as a step looks at. `outcome` settles when the last step is reached, or one fails. */
export function stepContext(fields = {}) {
  let settle;
  const outcome = new Promise((resolve) => (settle = resolve));
  const host = { fail: (_, error) => settle({ error }) };
  const logged = [];
  const log = { error: ({ err }) => logged.push(err) };
  return { state: 'running', reached: 0, host, log, logged, outcome, settle, ...fields };
}
