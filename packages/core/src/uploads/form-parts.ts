import { openAsBlob } from 'node:fs';
import type { MultipartForm } from '../binding/binding-input.js';
import { addField, type FieldValue } from '../binding/url-encoded.js';
import { UploadedFile } from './uploaded-file.js';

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
}

export async function toForm(parts: readonly FormPart[]): Promise<MultipartForm> {
  const fields = new Map<string, FieldValue>();
  const values = new Map<string, string | File | (string | File)[]>();
  for (const { name, value } of parts) {
    if (typeof value === 'string') addField(fields, name, value);
    addField(values, name, typeof value === 'string' ? value : await openFile(value));
  }
  return { fields, values };
}

async function openFile({ path, filename, type, size }: SpooledFile): Promise<UploadedFile> {
  const file = new UploadedFile((await openAsBlob(path)) as Blob, filename, type, path);
  // Some Node releases keep only 32 bits of a file's size.
  if (file.size !== size) throw new Error(`Node cannot hold ${size} bytes in a File. Use @RequestStream().`);
  return file;
}
