// Tells platform objects apart, also those of a frame, an extension's page or a test environment.

/** The name of a platform object's class. Unlike `instanceof`, it also knows objects from another realm. */
export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export function is<Name extends keyof Platform>(value: unknown, name: Name): value is Platform[Name] {
  // A test environment may lack the class.
  const type: unknown = globalThis[name];
  return (typeof type === 'function' && value instanceof type) || kindOf(value) === name;
}

interface Platform {
  ArrayBuffer: ArrayBuffer;
  Blob: Blob;
  Date: Date;
  ReadableStream: ReadableStream<Uint8Array>;
  Request: Request;
  Response: Response;
  URL: URL;
}

/** The pairs of Headers or URLSearchParams. In a Firefox extension's content script, neither can be iterated. */
export function pairsOf(list: Headers | URLSearchParams | undefined): [name: string, value: string][] {
  const pairs: [string, string][] = [];
  list?.forEach((value, name) => {
    pairs.push([name, value]);
  });
  return pairs;
}

export const isBlob = (value: unknown): value is Blob => is(value, 'Blob') || kindOf(value) === 'File';
