/**
 * The names that a generated module uses for itself. A schema with one of them is exported as `<name>Schema`, and
 * programs import it so. To add or remove one renames their types, so the runtime keeps to these.
 */
export const RESERVED_NAMES: readonly string[] = `
  Array AsyncGenerator BigInt Blob Body BodyInit CallOptions Client ClientOptions Data Date Digit FailureStatus FormData
  HeaderList Headers JSON NonNullable Numbers Object Omit Promise ReadableStream Reading Record RegExp Reply RequestInit
  Response Result Route ServerEvent Shape Status String SuccessStatus T Test Text TextDecoder TypeError URL
  URLSearchParams Uint8Array Value Values`
  .trim()
  .split(/\s+/);
