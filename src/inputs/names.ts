import { utf8 } from '../platform/bytes.js';

/** A relative path that cannot leave its folder. */
export function cleanPath(name: string): string {
  return name
    .replace(/\p{Cs}/gu, '\ufffd') // UTF-8 has no lone surrogates
    .replace(/^([a-z]):$/i, '$1_') // A file on Linux or macOS may have this name
    .split(/[/\\]/)
    .filter((segment) => !['', '.', '..'].includes(segment))
    .join('/')
    .replace(/^([a-z]:(\/|$))+/i, '');
}

/** "a.tar.gz" gives "a" and ".tar.gz"; ".env" has no extension. */
function splitExtension(segment: string): [string, string] {
  const extension = /(?!^)(\.tar)?\.[^. ]{1,16}$/.exec(segment)?.[0] ?? '';
  return [segment.slice(0, segment.length - extension.length), extension];
}

/** Puts `mark` in front of the extension. */
export function numbered(segment: string, mark: string): string {
  const [stem, extension] = splitExtension(segment);
  return stem + mark + extension;
}

/** Cuts a segment down to this many bytes, and keeps its extension. */
export function shortened(segment: string, most: number): string {
  const [, extension] = splitExtension(segment);
  const { read } = new TextEncoder().encodeInto(segment, new Uint8Array(most - utf8(extension).length));
  return segment.slice(0, read) + (extension || '_');
}

/** A segment that Windows and macOS can hold. */
function portable(segment: string): string {
  const safe = segment
    .replace(/[<>:"|?*\p{Cc}]|[. ]$/gu, '_')
    .replace(/^(con|prn|aux|nul|(com|lpt)[\d¹²³])(?= *(\.|$))/i, '$&_');
  // 255 bytes at most, with room left for a " (n)".
  return utf8(safe).length > 255 ? shortened(safe, 240) : safe;
}

interface Folder {
  /** Stands for its path in keys, so that a deep name costs no more than its length. */
  id: number;
  /** Its last segment, as it ended up. */
  name: string;
}

/** Gives every entry a path of its own, so that none overwrites another on extraction. */
export class Names {
  readonly #portable: boolean;
  /** For each name that is in use in a folder, the last number that was put on a namesake. */
  readonly #taken = new Map<string, number>();
  /** Each folder that was asked for. */
  readonly #folders = new Map<string, Folder>();

  constructor(portableNames = false) {
    this.#portable = portableNames;
  }

  /** macOS gives "é" as "e" and an accent, which other systems take for another name. */
  compose(path: string): string {
    return this.#portable ? path.normalize() : path;
  }

  /** @param path A clean path. */
  claim(path: string, isDirectory: boolean): string {
    const segments = this.compose(path).split('/');
    const file = isDirectory ? undefined : segments.pop();
    const claimed: string[] = [];
    let parent = 0;
    for (const segment of segments) {
      const key = `${parent}/${segment}`;
      const folder = this.#folders.get(key) ?? { id: this.#folders.size + 1, name: this.#unique(parent, segment) };
      this.#folders.set(key, folder);
      claimed.push(folder.name);
      parent = folder.id;
    }
    if (file) claimed.push(this.#unique(parent, file));
    return claimed.join('/');
  }

  #unique(parent: number, wanted: string): string {
    const segment = this.#portable ? portable(wanted) : wanted;
    const keyOf = (name: string): string => `${parent}/${this.#portable ? name.toUpperCase() : name}`;
    const first = keyOf(segment);
    let name = segment;
    let count = this.#taken.get(first) ?? 0;
    while (this.#taken.has(keyOf(name))) name = numbered(segment, ` (${++count})`);
    this.#taken.set(keyOf(name), 0).set(first, count);
    return name;
  }
}
