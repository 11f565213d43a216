// SHA-256 (FIPS 180-4) of short text, for the names in stored records. `crypto.subtle` is missing on plain http, and
// a library's would take a fourteenth of the size budget.
import { utf8 } from './bytes.js';

const BLOCK = 64;
const ROUNDS = 64;

let primes: number[] | undefined;

function firstPrimes(): number[] {
  const found: number[] = [];
  for (let number = 2; found.length < ROUNDS; number++) if (found.every((prime) => number % prime)) found.push(number);
  return found;
}

/** The constants are the first 32 bits after the point of roots of primes (sections 4.2.2 and 5.3.3). */
const fractionBits = (root: number): number => ((root % 1) * 2 ** 32) | 0;

const rotate = (word: number, by: number): number => (word >>> by) | (word << (32 - by));

type State = [number, number, number, number, number, number, number, number];

/** In hex. */
export function sha256(text: string): string {
  primes ??= firstPrimes();
  const bytes = utf8(text);
  const padded = new Uint8Array(Math.ceil((bytes.length + 9) / BLOCK) * BLOCK);
  const view = new DataView(padded.buffer);
  padded.set(bytes);
  padded[bytes.length] = 0x80;
  view.setUint32(padded.length - 4, 8 * bytes.length);
  let hash = primes.slice(0, 8).map((prime) => fractionBits(Math.sqrt(prime)));
  for (let offset = 0; offset < padded.length; offset += BLOCK) {
    const words: number[] = [];
    let state = hash as State;
    for (const [round, prime] of primes.entries()) {
      const word = round < 16 ? view.getInt32(offset + 4 * round) : nextWord(words);
      words.push(word);
      const [a, b, c, d, e, f, g, h] = state;
      const choice = (e & f) ^ (~e & g);
      const majority = (a & b) ^ (a & c) ^ (b & c);
      const first = h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + fractionBits(Math.cbrt(prime)) + word;
      const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority;
      state = [(first + second) | 0, a, b, c, (d + first) | 0, e, f, g];
    }
    hash = hash.map((word, index) => (word + (state[index] as number)) | 0);
  }
  return hash.map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
}

function nextWord(words: number[]): number {
  const back = (count: number): number => words[words.length - count] as number;
  const early = rotate(back(15), 7) ^ rotate(back(15), 18) ^ (back(15) >>> 3);
  const late = rotate(back(2), 17) ^ rotate(back(2), 19) ^ (back(2) >>> 10);
  return (back(16) + early + back(7) + late) | 0;
}
