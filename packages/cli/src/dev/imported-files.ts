import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * Tells the JavaScript and JSON that the program is made of from the rest, such as the compiler's output and the data
 * that the application writes. The compiler says what it reads, and the application records what it loads.
 */
export class ImportedFiles {
  readonly #folder = mkdtempSync(join(tmpdir(), 'tymbal-'));
  /** Where the application's runs record their imports. */
  readonly record = join(this.#folder, 'imports');
  readonly #compiler: string;
  readonly #outputs = new Set<string>();
  /** Kept only while the project compiles: otherwise a new file may be the one that was missing. */
  #inputs: ReadonlySet<string> | undefined;
  #compiles = false;

  constructor(compiler: string) {
    this.#compiler = compiler;
    this.forgetRun();
  }

  beginBuild(): void {
    this.#inputs = undefined;
    this.#compiles = false;
  }

  endBuild(emitted: readonly string[]): void {
    for (const file of emitted) this.#outputs.add(file);
    this.#compiles = true;
  }

  forgetRun(): void {
    writeFileSync(this.record, '');
  }

  /** Ask between builds, when the compiler's output is known. */
  async includesAny(saved: readonly string[]): Promise<boolean> {
    const files = saved.filter((file) => !this.#outputs.has(file));
    if (files.length === 0) return false;
    const urls = readFileSync(this.record, 'utf8').split('\n').slice(0, -1);
    if (urls.some((url) => files.includes(fileURLToPath(url)))) return true;
    const inputs = this.#inputs ?? (await this.#listInputs());
    if (this.#compiles) this.#inputs = inputs;
    return files.some((file) => inputs.has(file));
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #listInputs(): Promise<ReadonlySet<string>> {
    return new Promise((done) => {
      // It lists the files of a project with errors too.
      execFile(process.execPath, [this.#compiler, '--listFilesOnly'], { maxBuffer: Infinity }, (_error, output) =>
        done(new Set(output.split(/\r?\n/).map((line) => resolve(line)))),
      );
    });
  }
}
