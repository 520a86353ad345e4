/** A rejection handler for a promise whose failure is reported in another way. */
export function ignore(): void {}
