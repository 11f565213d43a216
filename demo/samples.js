// The demo's sample files, made on start so that the project holds no binary data.
import { createCipheriv } from 'node:crypto';

const PLACES = [
  'Alpine dawn',
  'Fjørd',
  'Dunes at noon',
  '富士山',
  'Pine ridge',
  'Côte sauvage',
  'Salt flats',
  'Night pass',
];

function landscape(index) {
  const hue = (index * 47 + 200) % 360;
  const ridge = (depth) => {
    const points = Array.from(
      { length: 9 },
      (_, x) => `${x * 50},${130 + depth * 45 + Math.round(30 * Math.sin(x * (1.3 + index) + depth * 2))}`,
    );
    return `<polygon points="0,300 ${points.join(' ')} 400,300" fill="hsl(${hue} 38% ${52 - depth * 15}%)"/>`;
  };
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 300"><rect width="400" height="300" fill="hsl(${hue + 25} 70% 82%)"/><circle cx="${70 + ((index * 83) % 260)}" cy="70" r="28" fill="#fffbe8"/>${[0, 1, 2].map(ridge).join('')}</svg>`;
}

const noise = (seed, size) =>
  createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(size));

/** Name: bytes. */
export const samples = new Map([
  ...PLACES.map((place, index) => [`${place}.svg`, Buffer.from(landscape(index))]),
  ...[1, 2, 3].map((number) => [`Scan ${number}.raw`, noise(number, number * 4 * 2 ** 20)]),
  ['Notes.txt', Buffer.from('Eight pictures and three scans of pure noise.\n')],
]);
