import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import type { RequestContext } from '../request-context.js';
import { Diagnostics } from '../../../base/errors/startup-error.js';
import { captureMethod } from './declarations.js';
import { Ctx, PathVariable, RequestBody, RequestHeader, RequestParam, RequestParams } from './decorators.js';
import { describeParameters } from './parameter-definition.js';

const Mapped = (target, key, descriptor) => void captureMethod(target, key, descriptor.value);
const Wrapped = (_target, _key, { value }) => ({ value: (...args) => value(...args) });

function describe(type, method = 'run') {
  const diagnostics = new Diagnostics();
  const parameters = describeParameters(type, method, ['id'], diagnostics);
  diagnostics.throwIfAny();
  return parameters.map(({ source, name, required }) => `${source}:${name}${required ? '' : '?'}`).join(' ');
}

test('names, sources and defaults come from the method, even if it is wrapped', () => {
  class Controller {
    @Mapped
    @Wrapped
    run(id: number, page: number = 1) {
      return [id, page];
    }
    @Wrapped
    other(@RequestParam(z.int().optional()) size, @RequestHeader() userAgent: string) {
      return [size, userAgent];
    }
  }
  assert.equal(describe(Controller), 'path:id query:page?');
  assert.equal(describe(Controller, 'other'), 'query:size? header:user-agent');
});

test('an override keeps the declarations of its parent unless it makes its own', () => {
  class Parent {
    @Mapped
    run(@RequestHeader('a') _a: string) {}
  }
  class Plain extends Parent {
    @Wrapped
    run(_b: string) {}
  }
  class Remapped extends Plain {
    @Mapped
    run(_c: string) {}
  }
  assert.deepEqual(
    [Parent, Plain, Remapped].map((type) => describe(type)),
    ['header:a', 'header:a', 'query:_c'],
  );
});

test('absent metadata is reported only where it is needed', () => {
  class Shop {
    run(_id, _ctx, _all) {}
    bare(_count) {}
  }
  [PathVariable('id', z.int()), Ctx(), RequestParams()].forEach((apply, index) => apply(Shop.prototype, 'run', index));
  assert.equal(describe(Shop), 'path:id context:_ctx? params:_all?');
  assert.throws(() => describe(Shop, 'bare'), {
    code: 'TYMBAL_NO_METADATA',
    message: /\(_count\) of Shop\.bare .*emitDecoratorMetadata.*explicit schema/,
  });
});

test('every parameter that cannot be bound is reported', () => {
  class Controller {
    run(
      _ctx: RequestContext,
      @RequestParam() _ids: number[],
      @PathVariable('key') _key: string,
      @RequestBody(undefined) _body,
      @RequestBody({ type: 'object' }) _other,
      @RequestParam() { length: _length }: string,
      @Ctx() @RequestBody() _both,
      @RequestParams() _map: Map<string, string>,
      ..._rest: string[]
    ) {}
  }
  const causes = ['@Ctx', 'Array', 'only: id', 'cycle', 'zod 4', 'no name', 'more than one', 'Params map', 'rest'];
  assert.throws(
    () => describe(Controller),
    ({ problems }) => {
      causes.forEach((cause, index) => assert.match(problems[index].message, new RegExp(cause)));
      return true;
    },
  );
  assert.throws(() => RequestParam()(Controller, undefined, 0), /constructor of Controller/);
});
