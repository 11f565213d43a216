import { utf8 } from '../bytes.js';

/** A relative path that cannot leave its folder. */
export function cleanPath(name: string): string {
  return name
    .replace(/\p{Cs}/gu, '\ufffd') // UTF-8 has no lone surrogates
    .split(/[/\\]/)
    .filter((segment) => !/^\.{0,2}$/.test(segment))
    .join('/')
    .replace(/^([a-z]:(\/|$))+/i, '');
}

/** "a.tar.gz" gives "a" and ".tar.gz"; ".env" has no extension. */
function splitExtension(segment: string): [string, string] {
  const extension = /(?!^)(\.tar)?\.[^. ]{1,16}$/.exec(segment)?.[0] ?? '';
  return [segment.slice(0, segment.length - extension.length), extension];
}

/** A segment that Windows and macOS can hold. */
function portable(segment: string): string {
  let safe = segment
    .replace(/[<>:"|?*\p{Cc}]|[. ]$/gu, '_')
    .replace(/^(con|prn|aux|nul|(com|lpt)[\d¹²³])(?= *(\.|$))/i, '$&_');
  // 255 bytes at most, with room left for a " (n)".
  if (utf8(safe).length > 255) {
    const [, extension] = splitExtension(safe);
    const { read } = new TextEncoder().encodeInto(safe, new Uint8Array(240 - utf8(extension).length));
    safe = safe.slice(0, read) + (extension || '_');
  }
  return safe;
}

/** Gives every entry a path of its own, so that none overwrites another on extraction. */
export class Names {
  readonly #portable: boolean;
  /** For each path that is in use, the last number that was put on a namesake. */
  readonly #taken = new Map<string, number>();
  /** Where each folder that was asked for ended up. */
  readonly #folders = new Map<string, string>();

  constructor(portableNames = false) {
    this.#portable = portableNames;
  }

  /** @param path A clean path. */
  claim(path: string, isDirectory: boolean): string {
    const segments = path.split('/');
    const file = isDirectory ? undefined : segments.pop();
    let asked = '';
    let parent = '';
    for (const segment of segments) {
      asked += `${segment}/`;
      parent = this.#folders.get(asked) ?? `${this.#unique(parent, segment)}/`;
      this.#folders.set(asked, parent);
    }
    return file ? this.#unique(parent, file) : parent.slice(0, -1);
  }

  #unique(parent: string, wanted: string): string {
    const segment = this.#portable ? portable(wanted) : wanted;
    const fold = (path: string): string => (this.#portable ? path.normalize().toUpperCase() : path);
    let path = parent + segment;
    const first = fold(path);
    let count = this.#taken.get(first) ?? 0;
    while (this.#taken.has(fold(path))) {
      const [stem, extension] = splitExtension(segment);
      path = `${parent}${stem} (${++count})${extension}`;
    }
    this.#taken.set(fold(path), 0).set(first, count);
    return path;
  }
}
