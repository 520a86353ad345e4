/** The `Content-Disposition` of a download (RFC 6266): a plain name for every client, and the exact one if it differs. */
export function attachment(name: string): string {
  if (name === '') return 'attachment';
  // Clients disagree on backslash and percent escapes in a quoted name (appendix D), so it has neither.
  const plain = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\x20-\x7e]|["%/\\]/gu, '_');
  if (plain === name) return `attachment; filename="${plain}"`;
  const exact = Buffer.from(name)
    .toString('latin1')
    .replace(/[^\w.~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
  return `attachment; filename="${plain}"; filename*=UTF-8''${exact}`;
}
