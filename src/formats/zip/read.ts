import { type Bytes, concat, KiB } from '../../platform/bytes.js';
import { TarhaulError } from '../../platform/errors.js';
import { exceeded } from '../failures.js';
import type { Member, MemberOptions, Seekable } from '../format.js';
import { Contents } from './read/contents.js';
import { describer } from './read/describe.js';
import { Directory } from './read/directory.js';
import { findDirectory } from './read/end.js';
import type { CentralHeader } from './read/headers.js';
import { mustOverflow, overflowed } from './read/overflow.js';
import { ReadAhead } from './read/read-ahead.js';

/** Far more than any system allows for a symlink's target. */
const MAX_LINK = 64 * KiB;

/** A symlink's target is its content. A listing needs no password and no other format, so without those it is empty. */
async function linkTarget(contents: Contents, header: CentralHeader, name: string): Promise<string> {
  if (header.size > MAX_LINK) throw exceeded("this symlink's target is too long", name);
  const chunks: Bytes[] = [];
  try {
    for await (const bytes of contents.read(header, name)) chunks.push(bytes);
  } catch (error) {
    if (error instanceof TarhaulError && error.code === 'unsupported') return '';
    throw error;
  }
  return new TextDecoder().decode(concat(chunks));
}

/** Goes by the directory at the zip's end: the local headers alone can mislead. */
export async function* zipMembers(source: Seekable, options: MemberOptions): AsyncGenerator<Member> {
  const { encoding, reached } = options;
  const reader = new ReadAhead(source);
  const place = await findDirectory(reader, source.size);
  const directory = new Directory(reader, place);
  const contents = new Contents(source, place.start, options);
  const describe = describer(encoding);
  for (;;) {
    const header = directory.atHand() ?? (await directory.next());
    if (!header) return;
    reached(Math.min(header.offset, source.size));
    const info = describe(header);
    const { name, type } = info;
    if (mustOverflow(header)) throw overflowed(name);
    if (type === 'symlink') info.linkname = await linkTarget(contents, header, name);
    yield {
      info,
      fleeting: false,
      chunks: () => contents.read(header, name),
      atHand: () => (type === 'file' ? contents.atHand(header, name) : new Uint8Array()),
    };
  }
}
