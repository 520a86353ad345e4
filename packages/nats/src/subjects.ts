import { createHash } from 'node:crypto';

/** The broker drops a connection whose protocol line is too long. */
const LONGEST_TOKEN = 200;

/** Any text as one token of a subject: no dot, space or wildcard, and never the same for two texts. */
export function tokenOf(text: string): string {
  const token = text.replace(/[^\w/:-]/g, (unit) => {
    const code = unit.charCodeAt(0);
    return code < 256 ? `%${code.toString(16).padStart(2, '0')}` : `%u${code.toString(16).padStart(4, '0')}`;
  });
  if (token !== '' && token.length <= LONGEST_TOKEN) return token;
  return `~${createHash('sha256').update(token).digest('base64url')}`;
}

/** Each route has a subject of its own, so a call reaches only workers that have the route. */
export const callSubject = (name: string, route: string): string => `${name}.call.${tokenOf(route)}`;
export const abortSubject = (name: string): string => `${name}.abort`;
export const replySubject = (name: string, process: string): string => `${name}.reply.${process}`;
export const topicSubject = (name: string, topic: string): string => `${name}.topic.${tokenOf(topic)}`;
export const offerSubject = (name: string, route: string): string => `${name}.share.offer.${tokenOf(route)}`;
export const shareSubject = (name: string, worker: string): string => `${name}.share.${worker}`;
