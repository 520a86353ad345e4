import assert from 'node:assert/strict';
import { HttpError } from '../../../base/errors/http-error.js';
import { Diagnostics } from '../../../base/errors/startup-error.js';
import { defaultLimits } from '../../../base/limits.js';
import { compileBinder } from './binder.js';
import { describeParameters } from './parameter-definition.js';

export function fakeInput({ query = '', headers = {}, pathValues = [], body = '', type, customValues } = {}) {
  const all = type === undefined ? headers : { ...headers, 'content-type': type };
  return { query, pathValues, customValues, body: Buffer.from(body), header: (name) => all[name.toLowerCase()] };
}

/** Compiles the method `run` of a class, and returns a function that binds a request as the dispatcher would. */
export async function binderOf(type, { limits, ...options } = {}) {
  const settings = { method: 'POST', pathVariables: [], ...options, limits: { ...defaultLimits, ...limits } };
  const diagnostics = new Diagnostics();
  const parameters = describeParameters(type, 'run', settings.pathVariables, diagnostics);
  diagnostics.throwIfAny();
  const binder = await compileBinder(parameters, settings);
  const bind = (request) => {
    const input = fakeInput(request);
    if (input.body.length > 0) binder.checkContentType?.(input.header('content-type'));
    return binder.bind(input);
  };
  return Object.assign(bind, { binder, parameters });
}

/** The same for a method of one parameter, whose value the function returns. */
export async function single(decorator, declaredType = Object, options) {
  class Controller {
    run(_value) {}
  }
  decorator(Controller.prototype, 'run', 0);
  Reflect.defineMetadata('design:paramtypes', [declaredType], Controller.prototype, 'run');
  const bind = await binderOf(Controller, options);
  return (request) => {
    const values = bind(request);
    return values instanceof Promise ? values.then(([value]) => value) : values[0];
  };
}

export const json = (value) => ({
  type: 'application/json',
  body: typeof value === 'string' ? value : JSON.stringify(value),
});
export const form = (body) => ({ type: 'application/x-www-form-urlencoded', body });

/** Asserts an HttpError whose detail or problems, each written `in:path message`, match. */
export function refuses(action, pattern = /./, status = 400) {
  let caught;
  assert.throws(action, (error) => (caught = error) instanceof HttpError);
  assert.equal(caught.status, status);
  assert.match(
    caught.errors?.map((one) => `${one.in}:${one.path} ${one.message}`).join('\n') ?? caught.detail,
    pattern,
  );
  return caught;
}
