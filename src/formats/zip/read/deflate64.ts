// Deflate64, which Windows uses for large files, is left to zip.js. That decodes only entries that it has listed itself.

import type { Entry, FileEntry } from '@zip.js/zip.js/lib/zip-core-native.js';
import type { Bytes } from '../../../platform/bytes.js';
import { openReader } from '../../../platform/chunks.js';
import { damaged, missing } from '../../failures.js';
import type { Seekable } from '../../format.js';
import { ReadAhead } from './read-ahead.js';

async function loadLibrary(): Promise<typeof import('@zip.js/zip.js/lib/zip-core-native.js')> {
  try {
    return await import('@zip.js/zip.js/lib/zip-core-native.js');
  } catch (cause) {
    return missing('Deflate64 in a zip', '@zip.js/zip.js', cause);
  }
}

/** The entries of one zip, as zip.js reads them. */
export class Deflate64 {
  readonly #source: Seekable;
  #entries: Promise<Entry[]> | undefined;
  /** The last failure of the source, which is no damage. */
  #failure: unknown;

  constructor(source: Seekable) {
    this.#source = source;
  }

  async *read(index: number, name: string, password: string | undefined): AsyncGenerator<Bytes> {
    let pipe: TransformStreamDefaultController | undefined;
    const { readable, writable } = new TransformStream<Bytes, Bytes>({
      start(controller) {
        pipe = controller;
      },
    });
    const reader = openReader(readable);
    try {
      this.#entries ??= this.#list();
      const entry = (await this.#entries)[index] as FileEntry;
      const written = entry.getData(writable, { password, checkAuthenticationCode: true, useWebWorkers: false });
      written.catch((error) => pipe?.error(error));
      for (let bytes = await reader.read(); bytes; bytes = await reader.read()) yield bytes;
      await written;
    } catch (cause) {
      if (cause !== this.#failure) throw damaged('zip', cause, name);
      this.#entries = undefined;
      throw cause;
    } finally {
      reader.close();
    }
  }

  async #list(): Promise<Entry[]> {
    const { Reader, ZipReader } = await loadLibrary();
    const ahead = new ReadAhead(this.#source);
    const failed = (error: unknown): never => {
      this.#failure = error;
      throw error;
    };
    const reader = Object.assign(new Reader(undefined), {
      size: this.#source.size,
      readUint8Array: async (start: number, length: number) => (await ahead.read(start, length).catch(failed)).slice(),
    });
    // Names and headers have been judged already.
    return new ZipReader(reader, { strictness: 'tolerant' }).getEntries();
  }
}
