import { isIP } from 'node:net';
import proxyAddress from 'proxy-addr';
import { invalidOption, StartupError } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import type { RequestContext } from '../../web/index.js';
import { filterExtension } from '../filter-extension.js';
import { canonicalAddress } from '../ip-address.js';

/** How many proxies stand in front, or which: addresses, CIDR ranges, `loopback` and `private`. */
export type TrustedProxies = number | string | readonly string[];

/** `hop` is 0 for the connection's peer, and counts towards the client. */
type Trust = (address: string, hop: number) => boolean;

type Client = Pick<RequestContext, 'ip' | 'scheme' | 'header'>;

export function feature(option: TrustedProxies): Extension {
  return filterExtension('trustProxy', () => {
    const trusts = trustOf(option);
    const identify = (client: Client): void => {
      if (trusts(client.ip, 0)) believe(client, trusts);
    };
    return {
      beforeMiddleware: identify,
      // Not `before`, so that other filters' `around` hooks see the client too.
      around(ctx, proceed) {
        identify(ctx);
        proceed();
      },
    };
  });
}

/** Each proxy appends its own peer, so the list is read from the right, as far as its writers are trusted. */
function believe(ctx: Client, trusts: Trust): void {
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
  const ranges = [option].flat().map((range) => {
    if (range === 'loopback' || range === 'private') return range === 'private' ? 'uniquelocal' : range;
    // The library would also take `10` and `010.0.0.1` for addresses.
    const [, address = '', bits = '1'] = (typeof range === 'string' && /^([^/%]+)(?:\/(\d+))?$/.exec(range)) || [];
    if (isIP(address) === 0 || Number(bits) > (isIP(address) === 4 ? 32 : 128)) {
      throw invalidOption('trustProxy', range, "a number of hops, a proxy's address or range, 'loopback' or 'private'");
    }
    if (Number(bits) > 0) return range as string;
    const reason =
      'trusts every address, so any client could choose its own. Give the number of proxies, or their range';
    throw StartupError.of('TYMBAL_INVALID_OPTION', `trustProxy ${range} ${reason}.`);
  });
  return proxyAddress.compile(ranges);
}
