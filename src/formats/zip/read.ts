import type { Entry, FileEntry } from '@zip.js/zip.js/lib/zip-core-native.js';
import { type Bytes, concat, KiB } from '../../platform/bytes.js';
import { openReader } from '../../platform/chunks.js';
import { TarhaulError } from '../../platform/errors.js';
import { damaged, exceeded, missing, truncated } from '../failures.js';
import type { Member } from '../format.js';
import { withoutClosingSlashes } from '../names.js';

async function loadLibrary(): Promise<typeof import('@zip.js/zip.js/lib/zip-core-native.js')> {
  try {
    return await import('@zip.js/zip.js/lib/zip-core-native.js');
  } catch (cause) {
    return missing('zip', '@zip.js/zip.js', cause);
  }
}

/** Far more than any system allows for a symlink's target. */
const MAX_LINK = 64 * KiB;

/** A zip's directory is at its end, so it takes a Blob: the local headers alone can mislead. */
export async function* zipMembers(
  archive: Blob,
  encoding: string | undefined,
  reached: (offset: number) => void,
): AsyncGenerator<Member> {
  const library = await loadLibrary();

  function explain(cause: unknown, entry?: string): unknown {
    const { message } = Object(cause) as Error;
    if (message === library.ERR_EOCDR_NOT_FOUND) return truncated();
    const lacking = [
      library.ERR_ENCRYPTED,
      library.ERR_UNSUPPORTED_ENCRYPTION,
      library.ERR_UNSUPPORTED_COMPRESSION,
      library.ERR_SPLIT_ZIP_FILE,
    ];
    if (!lacking.includes(message)) return damaged('zip', cause, entry);
    return new TarhaulError('unsupported', `this zip cannot be read: ${message}.`, { entry, cause });
  }

  async function* content(entry: FileEntry): AsyncGenerator<Bytes> {
    let pipe: TransformStreamDefaultController | undefined;
    const { readable, writable } = new TransformStream<Bytes, Bytes>({
      start(controller) {
        pipe = controller;
      },
    });
    const written = entry.getData(writable, { checkSignature: true, useWebWorkers: false });
    written.catch((error) => pipe?.error(error));
    const reader = openReader(readable);
    try {
      for (let bytes = await reader.read(); bytes; bytes = await reader.read()) yield bytes;
      await written;
    } catch (cause) {
      throw explain(cause, entry.filename);
    } finally {
      reader.close();
    }
  }

  async function toMember(entry: Entry): Promise<Member> {
    const { filename, uid = 0, gid = 0, unixMode = 0 } = entry;
    const type = entry.directory ? 'directory' : entry.symlink ? 'symlink' : 'file';
    const target: Bytes[] = [];
    if (!entry.directory && entry.symlink) {
      if (entry.uncompressedSize > MAX_LINK) throw exceeded("this symlink's target is too long", filename);
      for await (const bytes of content(entry)) target.push(bytes);
    }
    const info = {
      name: withoutClosingSlashes(filename),
      size: type === 'file' ? entry.uncompressedSize : 0,
      mode: unixMode & 0o7777 || (entry.directory ? 0o755 : 0o644),
      mtime: entry.lastModDate,
      linkname: new TextDecoder().decode(concat(target)),
    };
    return {
      info: { ...info, type, uid, gid, uname: '', gname: '', pax: {} },
      fleeting: false,
      chunks: () => content(entry as FileEntry),
      bytes: type === 'file' ? undefined : new Uint8Array(),
    };
  }

  // Unsafe names are passed on as they are: `extract` and `bundle` deal with them, and say so.
  const options = { filenameEncoding: encoding, filenameValidation: 'tolerant' } as const;
  try {
    for await (const entry of new library.ZipReader(new library.BlobReader(archive)).getEntriesGenerator(options)) {
      reached(entry.offset);
      yield await toMember(entry);
    }
  } catch (cause) {
    throw explain(cause);
  }
}
