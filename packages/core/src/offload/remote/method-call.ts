import type { Logger } from 'pino';
import type { JoinPoint } from '../../beans/aspects/join-point.js';
import type { Around } from '../../beans/aspects/wrap.js';
import type { Container } from '../../beans/container/container.js';
import type { Filter } from '../../web/dispatch/filter.js';
import type { Methods } from '../../web/dispatch/invocation.js';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import { executorNameOf, isOffloadedClass, offloadedMethods, POOL } from '../offload.js';
import { methodName, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { signatureOf } from '../../base/metadata/signature.js';
import { mappings, prefixes } from '../../web/routing/decorators.js';
import { continueTrace } from './continue-trace.js';
import { asBuffer, cannotCross, obstacleIn, ownBytes } from './crossing.js';
import type { ErrorCodec } from './error-codec.js';
import { filteredSend } from './filtered-send.js';
import type { PackedError } from './messages.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import { EVENT_LOOP } from '../../web/routing/web-definition.js';
import { isWatched, UnitOfWork } from '../../base/unit-of-work.js';
import type { Isolation } from '../../base/isolation.js';

interface Target {
  readonly type: Class;
  readonly key: MemberKey;
}

interface MethodCall extends RemoteCall {
  /** Its place among the application's offloaded methods, which is the same in every thread. */
  readonly target: number;
  readonly args: readonly unknown[];
  /** Whether the caller must hear of a commit whose answer was lost, whatever the method makes of its error. */
  readonly isWatched: boolean;
}

interface MethodReply extends RemoteReply {
  readonly value?: unknown;
  readonly error?: PackedError;
  readonly isInDoubt?: boolean;
}

/** The methods with `@Offload()` that are not routes. A call on the main thread runs on a worker's own bean. */
export class OffloadedMethods {
  readonly targets: Target[] = [];
  /** Carries a call to the pool, and is set only while that runs. Without it, as in a hook, the method runs in place. */
  send: ((call: RemoteCall) => Promise<RemoteReply>) | undefined;
  filters: readonly Filter[] = [];
  readonly #errors: ErrorCodec;
  readonly #detours = new Map<Class, Map<MemberKey, Around>>();

  constructor(components: readonly Class[], errors: ErrorCodec, diagnostics: Diagnostics) {
    this.#errors = errors;
    const refuse = (message: string): void => diagnostics.report('TYMBAL_CANNOT_OFFLOAD', message);
    for (const type of components) {
      if (isOffloadedClass(type) && prefixes.onClass(type).length === 0) {
        refuse(`${type.name} has @Offload, but is no controller. Put it on the methods that should move.`);
      }
      for (const key of offloadedMethods(type)) {
        const executor = executorNameOf(type, key);
        if (executor === EVENT_LOOP || mappings.onMethod(type, key).length > 0) continue;
        if (executor !== POOL) refuse(`${methodName(type, key)} is no route, so it can be offloaded only to the pool.`);
        else if (!signatureOf(type, key).isAsync)
          refuse(`${methodName(type, key)} is no route, so it must be async to be offloaded.`);
        else this.#add(type, key);
      }
    }
  }

  /** The way to the pool for each of a class's methods that has one. */
  detoursOf(type: Class): ReadonlyMap<MemberKey, Around> | undefined {
    return this.#detours.get(type);
  }

  #add(type: Class, key: MemberKey): void {
    const target = this.targets.push({ type, key }) - 1;
    const detours = this.#detours.get(type) ?? new Map<MemberKey, Around>();
    detours.set(key, (call) => this.#callAway(target, methodName(type, key), call));
    this.#detours.set(type, detours);
  }

  async #callAway(target: number, name: string, { args: given, proceed }: JoinPoint): Promise<unknown> {
    const args = given.map((arg, index) => pack(arg, `Argument ${index + 1} of ${name}`));
    if (this.send === undefined) return proceed();
    const call: MethodCall = { route: name, target, args, isWatched: isWatched() };
    const reply = (await filteredSend(this.filters, POOL, call, this.send)) as MethodReply;
    if (reply.isInDoubt) void new UnitOfWork().end('unknown');
    if (reply.error !== undefined) throw this.#errors.unpack(reply.error);
    return unpack(reply.value);
  }

  /** The far side. Undefined for a call that is a route's. */
  serve(call: RemoteCall, container: Container, log: Logger, isolated: Isolation): Promise<RemoteReply> | undefined {
    if (!('target' in call)) return undefined;
    const run = (): Promise<RemoteReply> => this.#watch(call as MethodCall, container);
    return isolated((failure) => {
      if (failure !== undefined) return Promise.resolve({ failed: true, error: this.#errors.pack(failure) });
      return call.trace === undefined ? run() : continueTrace(call.trace, log, run);
    });
  }

  async #watch(call: MethodCall, container: Container): Promise<MethodReply> {
    if (!call.isWatched) return this.#run(call, container);
    let isInDoubt = false;
    const reply = await UnitOfWork.watch(
      () => this.#run(call, container),
      (outcome) => (isInDoubt ||= outcome === 'unknown'),
    );
    return { ...reply, isInDoubt };
  }

  async #run({ route, target, args }: MethodCall, container: Container): Promise<MethodReply> {
    try {
      const { type, key } = this.targets[target]!;
      const result = await (container.provider(type)() as Methods)[key]!(...args.map(unpack));
      return { failed: false, value: pack(result, `The result of ${route}`) };
    } catch (error) {
      return { failed: true, error: this.#errors.pack(error) };
    }
  }
}

function pack(value: unknown, subject: string): unknown {
  const obstacle = obstacleIn(value);
  if (obstacle !== undefined) throw cannotCross(subject, obstacle);
  return value instanceof Uint8Array ? ownBytes(value) : value;
}

function unpack(value: unknown): unknown {
  return value instanceof Uint8Array ? asBuffer(value) : value;
}
