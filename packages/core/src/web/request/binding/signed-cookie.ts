import { Annotations } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { createParamDecorator } from './decorators.js';
import { StartupError } from '../../../base/errors/startup-error.js';

const readers = new Annotations<true>();
const Verified = createParamDecorator((ctx, name: string) => ctx.cookie(name, { signed: true }));

/**
 * Binds a cookie that was set with `signed: true`. One that is missing or was tampered with gives `undefined`.
 *
 * @example show(@SignedCookie('cart') cart: string | undefined) {}
 */
export function SignedCookie(name: string): ParameterDecorator {
  if (typeof name !== 'string' || name === '') {
    throw StartupError.of('TYMBAL_INVALID_PARAMETER', '@SignedCookie needs the name of a cookie.');
  }
  return (target, key, index) => {
    Verified(name)(target, key, index);
    readers.add(target, key, true);
  };
}

export function readsSignedCookie(type: Class, method: string | symbol): boolean {
  return readers.onMethod(type, method).length > 0;
}
