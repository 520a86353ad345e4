import { isIP, SocketAddress } from 'node:net';

/** One spelling for each address, with IPv4 never in IPv6 form. Undefined if the text is not an address. */
export function canonicalAddress(text: string): string | undefined {
  const version = isIP(text);
  if (version !== 6) return version === 4 ? text : undefined;
  const { address } = new SocketAddress({ address: text.split('%')[0]!, family: 'ipv6' });
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** What stands for one subscriber: an IPv4 address, or the /64 in which an IPv6 host picks addresses at will. */
export function subscriberOf(ip: string): string {
  if (!ip.includes(':')) return ip;
  const address = canonicalAddress(ip) ?? ip;
  if (isIP(address) !== 6) return address;
  const [head, tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const zeros = Array.from({ length: 8 - head!.length - tail.length }, () => '0');
  return `${[...head!, ...zeros, ...tail].slice(0, 4).join(':')}::/64`;
}
