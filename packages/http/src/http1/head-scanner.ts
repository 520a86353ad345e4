import * as grammar from './grammar.js';
import type { InputBuffer } from './input-buffer.js';
import { ProtocolError } from './protocol-error.js';

// Local constants fold into the scanning loops; imported bindings are loaded at each use.
const { BYTE_CLASS, COLON, CR, IN_TARGET, IN_TOKEN, IN_VALUE, LF, SPACE } = grammar;

const EMPTY_LINES = 0;
const METHOD = 1;
const TARGET = 2;
const VERSION = 3;
const STATUS = 4;
const NAME = 5;
const VALUE = 6;

/** `HTTP/1.1` and its line end, with `d` for a digit. */
const VERSION_SHAPE = Buffer.from('HTTP/d.d\r\n');
const DIGIT = 0x64;

/**
 * Checks the syntax of a head (RFC 9112, 2 to 5) and notes where its parts are, counted from its first byte.
 * It goes on from where the input ran out, so no byte is scanned again however the head is split.
 */
export class HeadScanner {
  methodEnd = 0;
  targetEnd = 0;
  /** Where each header line starts and has its colon, and last where the empty line starts. */
  #offsets: number[] | undefined;
  readonly #limit: number;
  #state = EMPTY_LINES;
  #scanned = 0;
  #lineStart = 0;
  #emptyLineBytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Whether some of a head has arrived. Empty lines before it do not count. */
  get hasBegun(): boolean {
    return this.#state !== EMPTY_LINES;
  }

  /** Returns the offsets of the header lines once the input starts with a whole head, which it leaves unread. */
  scan(input: InputBuffer): number[] | undefined {
    if (this.#state === EMPTY_LINES && !this.#skipEmptyLines(input)) return undefined;
    const { bytes, start } = input;
    const end = Math.min(input.end, start + this.#limit);
    if (this.#state >= NAME || this.#scanRequestLine(bytes, start, end)) {
      const offsets = this.#scanFields(bytes, start, end);
      if (offsets !== undefined) return offsets;
    }
    if (end - start < this.#limit) return undefined;
    if (this.#state === METHOD) throw new ProtocolError(501, 'The method is too long.');
    if (this.#state < NAME) throw new ProtocolError(414, `The request line is longer than ${this.#limit} bytes.`);
    throw new ProtocolError(431, `The request head is larger than ${this.#limit} bytes.`);
  }

  /** The same for the head of a response, whose first line is left for the caller to check. */
  scanResponse(input: InputBuffer): number[] | undefined {
    if (input.length === 0) return undefined;
    if (this.#state === EMPTY_LINES) [this.#state, this.#scanned] = [STATUS, 0];
    const { bytes, start } = input;
    const end = Math.min(input.end, start + this.#limit);
    while (this.#state === STATUS && start + this.#scanned < end) {
      if (bytes[start + this.#scanned++] === LF) [this.#state, this.#lineStart] = [NAME, this.#scanned];
    }
    const offsets = this.#state === STATUS ? undefined : this.#scanFields(bytes, start, end);
    if (offsets !== undefined || end - start < this.#limit) return offsets;
    throw new ProtocolError(502, `The head is larger than ${this.#limit} bytes.`);
  }

  #skipEmptyLines(input: InputBuffer): boolean {
    while (input.length > 0) {
      if (input.bytes[input.start] !== CR) {
        this.#state = METHOD;
        this.#scanned = this.#emptyLineBytes = 0;
        return true;
      }
      if (input.length === 1) break;
      if (input.bytes[input.start + 1] !== LF) throw badLineEnd();
      input.skip(2);
      this.#emptyLineBytes += 2;
      if (this.#emptyLineBytes > this.#limit) throw new ProtocolError(400, 'Too many empty lines precede the request.');
    }
    return false;
  }

  #scanRequestLine(bytes: Buffer, start: number, end: number): boolean {
    let at = start + this.#scanned;
    if (this.#state === METHOD) {
      while (at < end && (BYTE_CLASS[bytes[at]!]! & IN_TOKEN) !== 0) at++;
      if (at < end) {
        if (bytes[at] !== SPACE || at === start) throw new ProtocolError(400, 'The method is not a valid token.');
        this.methodEnd = at++ - start;
        this.#state = TARGET;
      }
    }
    if (this.#state === TARGET) {
      while (at < end && (BYTE_CLASS[bytes[at]!]! & IN_TARGET) !== 0) at++;
      if (at < end) {
        if (bytes[at] === CR || bytes[at] === LF) throw badVersion();
        if (bytes[at] !== SPACE) {
          throw new ProtocolError(400, 'The request target holds a character that must be percent-encoded.');
        }
        if (at - start === this.methodEnd + 1) throw new ProtocolError(400, 'The request target is empty.');
        this.targetEnd = at++ - start;
        this.#state = VERSION;
      }
    }
    if (this.#state === VERSION) {
      let index = at - start - this.targetEnd - 1;
      for (; at < end && index < VERSION_SHAPE.length; at++, index++) {
        const byte = bytes[at]!;
        const wanted = VERSION_SHAPE[index];
        if (wanted === DIGIT ? byte < 0x30 || byte > 0x39 : byte !== wanted) {
          throw wanted === LF || (wanted === CR && byte === LF) ? badLineEnd() : badVersion();
        }
      }
      if (index === VERSION_SHAPE.length) {
        this.#state = NAME;
        this.#lineStart = at - start;
      }
    }
    this.#scanned = at - start;
    return this.#state === NAME;
  }

  #scanFields(bytes: Buffer, start: number, end: number): number[] | undefined {
    const offsets = this.#offsets ?? [];
    let at = start + this.#scanned;
    let lineStart = start + this.#lineStart;
    let inValue = this.#state === VALUE;
    const words = viewOf(bytes);
    const base = bytes.byteOffset;
    for (;;) {
      if (!inValue) {
        while (at < end && (BYTE_CLASS[bytes[at]!]! & IN_TOKEN) !== 0) at++;
        if (at === end) break;
        if (at === lineStart && bytes[at] === CR) {
          if (at + 1 === end) break;
          if (bytes[at + 1] !== LF) throw badLineEnd();
          offsets.push(at - start);
          this.#offsets = undefined;
          this.#state = EMPTY_LINES;
          return offsets;
        }
        if (at === lineStart || bytes[at] !== COLON) throw badName(bytes[at]!, at === lineStart);
        offsets.push(lineStart - start, at++ - start);
        inValue = true;
      }
      while (at + 3 < end && !hasControl(words.getInt32(base + at, true))) at += 4;
      while (at < end && (BYTE_CLASS[bytes[at]!]! & IN_VALUE) !== 0) at++;
      if (at === end) break;
      if (bytes[at] !== CR) {
        throw bytes[at] === LF ? badLineEnd() : new ProtocolError(400, 'A header value holds a control character.');
      }
      if (at + 1 === end) break;
      if (bytes[at + 1] !== LF) throw badLineEnd();
      lineStart = at += 2;
      inValue = false;
    }
    this.#offsets = offsets;
    this.#state = inValue ? VALUE : NAME;
    this.#scanned = at - start;
    this.#lineStart = lineStart - start;
    return undefined;
  }
}

/** Successive reads mostly lie in the same memory, so one view serves many. A look at `buffer` is a call into V8. */
let viewed: Buffer | undefined;
let view: DataView = new DataView(new ArrayBuffer(0));

function viewOf(bytes: Buffer): DataView {
  if (bytes !== viewed && (viewed = bytes).buffer !== view.buffer) view = new DataView(bytes.buffer);
  return view;
}

/**
 * Whether any of a word's four bytes is below 0x20 or is 0x7f. Values are most of a head, and passing over them a word
 * at a time takes about half as long; the table still judges each byte from the first such word on.
 */
function hasControl(word: number): boolean {
  const del = word ^ 0x7f7f7f7f;
  return ((((word - 0x20202020) & ~word) | ((del - 0x01010101) & ~del)) & 0x80808080) !== 0;
}

function badLineEnd(): ProtocolError {
  return new ProtocolError(400, 'A line of the head does not end in CRLF.');
}

function badVersion(): ProtocolError {
  return new ProtocolError(400, 'The request line does not end in an HTTP version.');
}

function badName(byte: number, first: boolean): ProtocolError {
  if (first && byte === LF) return badLineEnd();
  if (first && (byte === SPACE || byte === 0x09)) {
    return new ProtocolError(400, 'A header line starts with white space: line folding is not accepted.');
  }
  return new ProtocolError(400, 'A header name is not a valid token followed by a colon.');
}
