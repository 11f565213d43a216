// The contents that a file has over time, and the validators that tell them apart.
import { content } from '../content.js';
import { edited, etagOf, httpDate } from '../servers/versions.js';
import { SIZES } from './plan.js';

const HOUR = 3_600_000;

export function firstVersion({ name, size, date }) {
  return { number: 0, bytes: content(name, size), modified: Date.now() - (date === 'old' ? 1000 * HOUR : 0) };
}

export function nextVersion({ name, date }, previous, random) {
  const number = previous.number + 1;
  const seed = `${name}v${number}`;
  const how = random.pick(['edited', 'edited', 'replaced', 'resized']);
  const size = how === 'resized' ? random.pick(SIZES) : previous.bytes.length;
  return {
    number,
    how,
    // Another bit each time, so that an edit does not undo the last.
    bytes: how === 'edited' ? edited(previous.bytes, 1 << (number % 8)) : content(seed, size),
    // A young date misses a change within its second. An old one never does.
    modified: previous.modified + (date === 'old' ? HOUR : 0),
  };
}

export function validators({ name, etag, date }, { number, modified }) {
  return {
    etag: etagOf(etag, etag === 'weak' ? 'same' : `${name}-${number}`),
    modified: date === 'none' ? undefined : httpDate(modified),
  };
}
