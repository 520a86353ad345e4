import libraries from '#core-libraries';

/** The `Content-Disposition` of a download (RFC 6266): a plain name for every client, and the exact one if it differs. */
export function attachment(name: string): string {
  // The library keeps only what follows a slash, and throws on half a surrogate pair.
  const exact = Buffer.from(name).toString().replace(/[/\\]/g, '_');
  // Clients disagree on Latin-1, and on backslash and percent escapes in a quoted name (appendix D), so it has none.
  const fallback = exact
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\x20-\x7e]|["%]/gu, '_');
  return (libraries.contentDisposition() as typeof import('content-disposition'))(exact || undefined, { fallback });
}
