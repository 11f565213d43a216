// The sample albums. A file is `{ name, src, size, bytes }`, and one that is missing from the server has no bytes.
import { createCipheriv } from 'node:crypto';
import { landscape } from './pictures.js';

const SCAN_BYTES = 4 * 2 ** 20;
/** Every scan is a slice of this that starts at another byte. */
const NOISE = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(SCAN_BYTES + 999));

let seed = 0;
const file = (path, bytes) => ({ path, bytes, size: bytes.length });
const pictures = (style, names) => names.map((name) => file(`${name}.svg`, Buffer.from(landscape(seed++, style))));
const scans = ({ count = 6, size = SCAN_BYTES } = {}) =>
  Array.from({ length: count }, (_, index) => file(`Scan ${index + 1}.raw`, NOISE.subarray(++seed, seed + size)));
const notes = () => file('Notes.txt', Buffer.from('The pictures are drawn by a program, and the scans are noise.\n'));
const shoot = (style, names, scanned) => [...pictures(style, names), notes(), ...scans(scanned)];
/** A lost login shows at the next request, so small files make it show soon. */
const SMALL_SCANS = { count: 24, size: 2 ** 20 };

function album(id, title, files, more) {
  const located = files.map(({ path, ...rest }) => ({
    name: path.split('/').at(-1),
    src: `/albums/${id}/${path.split('/').map(encodeURIComponent).join('/')}`,
    ...rest,
  }));
  return [id, { id, title, files: located, ...more }];
}

export const albums = new Map([
  album('mountains', 'Mountains', shoot({ hue: 215, roughness: 42 }, ['Alpine dawn', '富士山', 'Night pass'])),
  album('coast', 'Coast', shoot({ hue: 165, roughness: 9 }, ['Côte sauvage', 'Fjørd', 'Low tide'])),
  album('desert', 'Desert', shoot({ hue: 0, roughness: 18 }, ['Dunes at noon', 'Salt flats', 'Red canyon'])),
  album(
    'forest',
    'Forest',
    shoot({ hue: 90, roughness: 26 }, ['Pine ridge', 'Clearing', 'Morning mist'], SMALL_SCANS),
    {
      isForMembers: true,
      note: 'The server wants your login for every file.',
    },
  ),
  album(
    'attic',
    'Attic',
    [
      ...pictures({ hue: 280, roughness: 30 }, ['2019/Sunset', '2020/Sunset', 'Old road']),
      { path: 'Lost negative.raw', size: 2000 },
    ],
    { isForMembers: true, note: 'One file is missing, and two are named Sunset.svg. See what the panel says.' },
  ),
]);
