/** Every byte of the text's UTF-8, as `%XX`. Half a surrogate pair becomes U+FFFD, where `encodeURIComponent` would throw. */
export function percentEscapes(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}
