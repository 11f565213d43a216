// The contents that a file has over time, and the validators that tell them apart.
import { content } from '../content.js';
import { SIZES } from './plan.js';

const HOUR = 3_600_000;
const EDITED_BYTES = 16;

export function firstVersion({ name, size, date }) {
  return { number: 0, bytes: content(name, size), modified: Date.now() - (date === 'old' ? 1000 * HOUR : 0) };
}

/** An edit touches both ends and leaves the middle, so that an equal overlap alone proves nothing. */
function edit(bytes, seed) {
  const ends = content(seed, Math.min(EDITED_BYTES, bytes.length));
  const edited = Buffer.from(bytes);
  edited.set(ends);
  edited.set(ends, bytes.length - ends.length);
  return edited;
}

export function nextVersion({ name, date }, previous, random) {
  const number = previous.number + 1;
  const seed = `${name}v${number}`;
  const how = random.pick(['edited', 'edited', 'replaced', 'resized']);
  const size = how === 'resized' ? random.pick(SIZES) : previous.bytes.length;
  return {
    number,
    how,
    bytes: how === 'edited' ? edit(previous.bytes, seed) : content(seed, size),
    // A young date misses a change within its second. An old one never does.
    modified: previous.modified + (date === 'old' ? HOUR : 0),
  };
}

export function validators({ name, etag, date }, { number, modified }) {
  return {
    ...(etag !== 'none' && { etag: etag === 'strong' ? `"${name}-${number}"` : 'W/"same"' }),
    ...(date !== 'none' && { 'last-modified': new Date(modified).toUTCString() }),
  };
}
