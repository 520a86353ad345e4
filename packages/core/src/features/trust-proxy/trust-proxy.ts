import { BlockList, isIP } from 'node:net';
import type { RequestContext } from '../../web/request/request-context.js';
import type { Extension } from '../../extension/extension.js';
import { filterExtension } from '../filter-extension.js';
import { canonicalAddress } from '../ip-address.js';
import { invalidOption } from '../../base/option-checks.js';
import { startupError } from '../../base/errors/startup-error.js';

/** How many proxies stand in front, or which: addresses, CIDR ranges, `loopback` and `private`. */
export type TrustedProxies = number | string | readonly string[];

/** `hop` is 0 for the connection's peer, and counts towards the client. */
type Trust = (address: string, hop: number) => boolean;

const NAMED_RANGES = new Map([
  ['loopback', ['127.0.0.0/8', '::1']],
  ['private', ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7']],
]);

export function feature(option: TrustedProxies): Extension {
  return filterExtension('trustProxy', () => {
    const trusts = trustOf(option);
    return {
      // Not `before`, so that other filters' `around` hooks see the client too.
      around(ctx, proceed) {
        if (trusts(ctx.ip, 0)) believe(ctx, trusts);
        proceed();
      },
    };
  });
}

/** Each proxy appends its own peer, so the list is read from the right, as far as its writers are trusted. */
function believe(ctx: RequestContext, trusts: Trust): void {
  const entries = ctx.header('x-forwarded-for')?.split(',') ?? [];
  let hops = 0;
  while (entries.length > 0) {
    const address = canonicalAddress(withoutPort(entries.pop()!.trim()));
    if (address === undefined) break;
    ctx.ip = address;
    if (!trusts(address, ++hops)) break;
  }
  // Some proxies append to this header and others replace it, so it may be the shorter list.
  const schemes = ctx.header('x-forwarded-proto')?.split(',') ?? [];
  const scheme = schemes[Math.max(0, schemes.length - Math.max(1, hops))]?.trim().toLowerCase();
  // Some proxies name a WebSocket's handshake by that protocol's schemes.
  if (scheme === 'http' || scheme === 'ws') ctx.scheme = 'http';
  else if (scheme === 'https' || scheme === 'wss') ctx.scheme = 'https';
}

function withoutPort(entry: string): string {
  const match = /^\[([^\]]+)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/.exec(entry);
  return match?.[1] ?? match?.[2] ?? entry;
}

function trustOf(option: TrustedProxies): Trust {
  if (typeof option === 'number' && Number.isSafeInteger(option) && option >= 0) return (_, hop) => hop < option;
  const trusted = new BlockList();
  for (const range of [option].flat().flatMap((item): unknown[] => NAMED_RANGES.get(item as string) ?? [item])) {
    const [, address = '', bits] = (typeof range === 'string' && /^([^/%]+)(?:\/(\d+))?$/.exec(range)) || [];
    const width = isIP(address) === 4 ? 32 : 128;
    const prefix = Number(bits ?? width);
    if (isIP(address) !== 0 && prefix === 0) {
      const reason =
        'trusts every address, so any client could choose its own. Give the number of proxies, or their range';
      throw startupError('TYMBAL_INVALID_OPTION', `trustProxy ${range} ${reason}.`);
    }
    if (isIP(address) === 0 || prefix > width) {
      throw invalidOption('trustProxy', range, "a number of hops, a proxy's address or range, 'loopback' or 'private'");
    }
    trusted.addSubnet(address, prefix, familyOf(address));
  }
  return (address) => trusted.check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}
