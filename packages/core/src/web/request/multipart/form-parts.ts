import { openAsBlob } from 'node:fs';
import type { MultipartForm } from '../binding/binding-input.js';
import { addField, type FieldValue } from '../url-encoded.js';
import { UploadedFile } from './uploaded-file.js';
import type { BodyPlan } from '../body/body-plan.js';
import { JsonPart } from '../../../schema/conversion.js';

export interface SpooledFile {
  readonly path: string;
  readonly filename: string;
  readonly type: string;
  readonly size: number;
}

/** A part of a multipart body that has been read. Plain data, so that it can cross to another thread. */
export interface FormPart {
  readonly name: string;
  readonly value: string | SpooledFile;
  /** The part said that it is JSON. */
  readonly json?: boolean;
}

export async function toForm(parts: readonly FormPart[], { structured }: BodyPlan): Promise<MultipartForm> {
  const fields = new Map<string, FieldValue>();
  const values = new Map<string, unknown>();
  for (const { name, value, json } of parts) {
    if (typeof value === 'string') addField(fields, name, value);
    // Only its label tells a JSON list from one item that starts with a bracket.
    const isList = json && structured.get(name) === 'list' && /^\s*\[/.test(value as string);
    addField(values, name, typeof value !== 'string' ? await openFile(value) : isList ? new JsonPart(value) : value);
  }
  return { fields, values };
}

async function openFile({ path, filename, type, size }: SpooledFile): Promise<UploadedFile> {
  const file = new UploadedFile((await openAsBlob(path)) as Blob, filename, type, path);
  // Some Node releases keep only 32 bits of a file's size.
  if (file.size !== size) throw new Error(`Node cannot hold ${size} bytes in a File. Use @RequestStream().`);
  return file;
}
