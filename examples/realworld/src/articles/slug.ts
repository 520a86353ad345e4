import { randomBytes } from 'node:crypto';

/** The random ending keeps equal titles apart, and an article called "Feed" off the feed's path. */
export function slugFor(title: string): string {
  const plain = title
    .normalize('NFKD')
    .replace(/\p{Mark}/gu, '')
    .toLowerCase();
  const words = plain.slice(0, 80).match(/[a-z0-9]+/g) ?? [];
  return [...words, randomBytes(6).toString('hex')].join('-');
}
