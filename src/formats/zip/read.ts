import { type Bytes, concat, KiB } from '../../platform/bytes.js';
import { exceeded } from '../failures.js';
import type { Member, MemberOptions, Seekable } from '../format.js';
import { Contents } from './read/contents.js';
import { describer } from './read/describe.js';
import { Directory } from './read/directory.js';
import { findDirectory } from './read/end.js';
import { type CentralHeader, isEncrypted } from './read/headers.js';
import { ReadAhead } from './read/read-ahead.js';

/** Far more than any system allows for a symlink's target. */
const MAX_LINK = 64 * KiB;

async function linkTarget(contents: Contents, header: CentralHeader, name: string): Promise<string> {
  if (header.size > MAX_LINK) throw exceeded("this symlink's target is too long", name);
  const chunks: Bytes[] = [];
  for await (const bytes of contents.read(header, name)) chunks.push(bytes);
  return new TextDecoder().decode(concat(chunks));
}

/** Goes by the directory at the zip's end: the local headers alone can mislead. */
export async function* zipMembers(source: Seekable, options: MemberOptions): AsyncGenerator<Member> {
  const { encoding, password, reached } = options;
  const reader = new ReadAhead(source);
  const place = await findDirectory(reader, source.size);
  const directory = new Directory(reader, place);
  const contents = new Contents(source, place.start, password);
  const describe = describer(encoding);
  for (;;) {
    const header = directory.atHand() ?? (await directory.next());
    if (!header) return;
    reached(Math.min(header.offset, source.size));
    const info = describe(header);
    const { name, type } = info;
    // A symlink's target is its content, and listing needs no password.
    if (type === 'symlink' && (password || !isEncrypted(header)))
      info.linkname = await linkTarget(contents, header, name);
    yield {
      info,
      fleeting: false,
      chunks: () => contents.read(header, name),
      bytes: type === 'file' ? undefined : new Uint8Array(),
    };
  }
}
