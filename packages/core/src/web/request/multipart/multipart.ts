import { decoderFor, decodeText } from '../../../base/text/charset.js';
import { isJson, parseMediaType } from '../media-type.js';
import type { Context } from '../context.js';
import { GrowingBuffer } from '../body/growing-buffer.js';
import { HttpError, ValidationError } from '../../../base/errors/http-error.js';
import { openBody } from '../body/body-source.js';
import type { FormPart } from './form-parts.js';
import { malformed, type PartHead } from './part-head.js';
import { splitParts } from './split-parts.js';
import { Spool } from './spool.js';
import type { BodyPlan } from '../body/body-plan.js';
import { fieldName } from '../url-encoded.js';

export const multipartReader = 'the multipart parser';

/** Reads a `multipart/form-data` body. Its files are spooled, and removed when the request ends. */
export async function readMultipart(ctx: Context, { takesFiles, structured }: BodyPlan): Promise<FormPart[]> {
  const { limits } = ctx.host;
  const media = parseMediaType(ctx.header('content-type')!);
  const boundary = media?.parameters.get('boundary');
  // RFC 2046 allows 70 characters. Some clients send more, and the splitter has a bound of its own.
  if (!boundary || !/^[ -~]{1,200}$/.test(boundary)) throw malformed('its Content-Type has no usable boundary');
  const limit = ctx.route?.bodyLimit ?? (takesFiles ? limits.uploadSize : limits.bodySize);
  const body = openBody(ctx, limit, multipartReader, true);
  const spool = takesFiles ? new Spool(ctx.host) : undefined;
  if (spool !== undefined) ctx.onEnd(() => spool.remove());

  const collector = new PartCollector(spool, takesFiles ? limits.bodySize : limit, limits.parameters, media!.charset);
  try {
    for await (const piece of splitParts(body, boundary, limits.uploadParts)) {
      if (Buffer.isBuffer(piece)) await collector.append(piece);
      else await collector.begin(asJsonField(piece, structured));
    }
    await collector.finish();
  } catch (error) {
    // After a timeout the spool is taken away in mid-write, which is no second failure.
    throw ctx.state === 'open' ? error : (ctx.abortReason ?? error);
  }
  return collector.parts;
}

/** A browser's `FormData` can label a part as JSON only by sending it as a file. */
function asJsonField(head: PartHead, structured: BodyPlan['structured']): PartHead {
  return isJson(head.type) && structured.has(fieldName(head.name)) ? { ...head, filename: undefined } : head;
}

interface CurrentPart extends PartHead {
  readonly text: GrowingBuffer | undefined;
  path: string | undefined;
  size: number;
}

/** Keeps text in memory and files on disk. */
class PartCollector {
  readonly parts: FormPart[] = [];
  #current: CurrentPart | undefined;
  #textSize = 0;
  #fields = 0;

  constructor(
    private readonly spool: Spool | undefined,
    private readonly maxText: number,
    private readonly maxFields: number,
    private readonly charset: string | undefined,
  ) {}

  async begin(head: PartHead): Promise<void> {
    await this.finish();
    const { name, filename } = head;
    this.#countText(name.length + (filename?.length ?? 0));
    if (filename === undefined && ++this.#fields > this.maxFields) {
      throw new HttpError(400, `The form has too many parameters: more than ${this.maxFields}.`);
    }
    const text = filename === undefined ? new GrowingBuffer(this.maxText) : undefined;
    // A file input left empty has neither a name nor bytes, so a file without a name waits for its first byte.
    this.#current = { ...head, text, size: 0, path: filename ? await this.#beginFile(name) : undefined };
  }

  async append(bytes: Buffer): Promise<void> {
    const part = this.#current!;
    if (part.text !== undefined) {
      this.#countText(bytes.length);
      return part.text.append(bytes);
    }
    part.path ??= await this.#beginFile(part.name);
    part.size += bytes.length;
    await this.spool!.write(bytes);
  }

  async finish(): Promise<void> {
    if (this.#current === undefined) return;
    const { name, filename, type, charset = this.charset, text, path, size } = this.#current;
    if (text !== undefined)
      this.parts.push({ name, value: decodeField(name, text.bytes, charset), ...(isJson(type) && { json: true }) });
    else if (path !== undefined) {
      await this.spool!.finish();
      this.parts.push({ name, value: { path, filename: filename!, type, size } });
    }
  }

  #beginFile(name: string): Promise<string> {
    if (this.spool === undefined) throw invalid(name, 'This route takes no files');
    return this.spool.begin();
  }

  #countText(size: number): void {
    this.#textSize += size;
    if (this.#textSize <= this.maxText) return;
    throw new HttpError(413, `The form's text fields are larger than the limit of ${this.maxText} bytes.`);
  }
}

function decodeField(name: string, bytes: Buffer, charset: string | undefined): string {
  const decoder = decoderFor(charset);
  try {
    return decodeText(bytes, decoder);
  } catch {
    throw invalid(name, `Has bytes that are not valid in its charset, ${charset?.toUpperCase() ?? 'UTF-8'}`);
  }
}

function invalid(path: string, message: string): ValidationError {
  return new ValidationError([{ in: 'form', path, message }]);
}
