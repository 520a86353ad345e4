/** The copies that the test kit has made of an application. They have the test's overrides, which it has not. */
export class TestCopies<Copy> {
  readonly #open = new Set<Copy>();

  add(copy: Copy): void {
    this.#open.add(copy);
  }

  remove(copy: Copy): void {
    this.#open.delete(copy);
  }

  /** The copy that answers a use of the application's `member`, if one is open. */
  standIn(member: string): Copy | undefined {
    const [first, second] = this.#open;
    if (second === undefined) return first;
    throw new Error(
      `app.${member} was used on an application that has ${this.#open.size} test copies open. Use the one that createTestApp gave.`,
    );
  }
}

export function warnOfRealStart(member: string): void {
  const message = `app.${member} is starting the real application, without the overrides of its test copy, which is closed.`;
  process.emitWarning(message, 'TymbalWarning');
}
