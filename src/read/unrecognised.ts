// A source with no signature at its start: a zip behind a program, a part of a split zip, or no archive.

import type { Cursor } from '../formats/cursor.js';
import { splitZip } from '../formats/failures.js';
import type { Format, RandomAccess, Seekable } from '../formats/format.js';
import type { Bytes } from '../platform/bytes.js';
import { TarhaulError } from '../platform/errors.js';
import type { Reading } from './reading.js';

/** A script, a program for Windows, Linux or macOS, and a Chrome extension. */
const ZIP_CARRIERS = ['#!', 'MZ', '\x7fELF', '\xcf\xfa\xed\xfe', '\xca\xfe\xba\xbe', 'Cr24'];
const ZIP_END = 'PK\x05\x06';
const ZIP_END_LENGTH = 22;
const DISC_SIGNATURE_AT = 16 * 2048 + 1;

const startsWith = (bytes: Bytes, signature: string): boolean =>
  String.fromCharCode(...bytes.subarray(0, signature.length)) === signature;

export const isSeekable = (source: RandomAccess): source is Seekable => !!source.range && source.size !== undefined;

/** As Info-ZIP and WinZip name the parts of a split zip, and as 7-Zip does. */
export const isNamedAsPart = (name: string): boolean => /\.(z\d{2,}|zip\.\d{3,})$/i.test(name);

export function notImported(name: string): TarhaulError {
  const mend = `Add import { ${name} } from 'tarhaul/${name}', and pass formats: [${name}].`;
  return new TarhaulError('unsupported', `This is a ${name} file. ${mend}`);
}

export const notRead = (format: string): TarhaulError =>
  new TarhaulError('unsupported', `This file's format is ${format}, which tarhaul cannot read.`);

/** ISO 9660 and UDF leave their first 16 sectors to the system. */
export async function isDiscImage(source: Cursor): Promise<boolean> {
  const descriptor = (await source.peek(DISC_SIGNATURE_AT + 5)).subarray(DISC_SIGNATURE_AT);
  return startsWith(descriptor, 'CD001') || startsWith(descriptor, 'BEA01');
}

const zipOf = ({ options }: Reading): Format | undefined => options.formats?.find(({ name }) => name === 'zip');

export function notAnArchive(start: Bytes, reading: Reading): TarhaulError {
  if (isNamedAsPart(reading.source.name)) return splitZip();
  let hint = '';
  if (/^\s*</.test(new TextDecoder().decode(start))) hint = ': it looks like a web page, perhaps an error page';
  else if (zipOf(reading) && !isSeekable(reading.source)) hint = ', unless it is the last part of a split zip';
  return new TarhaulError('unsupported', `This is not an archive${hint}.`);
}

async function endsAsZip(source: RandomAccess): Promise<boolean> {
  if (!isSeekable(source) || source.size < ZIP_END_LENGTH) return false;
  return startsWith(await source.range(source.size - ZIP_END_LENGTH, ZIP_END_LENGTH).read(ZIP_END_LENGTH), ZIP_END);
}

/** The zip format, where it is worth a try. Any stream could end as a zip, but only a likely one is worth gathering. */
export async function zipBehind(start: Bytes, reading: Reading): Promise<Format> {
  const zip = zipOf(reading);
  if (zip && ZIP_CARRIERS.some((signature) => startsWith(start, signature))) return zip;
  if (!(await endsAsZip(reading.source))) throw notAnArchive(start, reading);
  if (!zip) throw notImported('zip');
  return zip;
}
