import { demand } from '../platform/errors.js';
import { is } from '../platform/kinds.js';
import { cleanPath } from './names.js';

/** Gives `undefined` for what is no URL. */
export function absoluteUrl(source: unknown): URL | undefined {
  const text = is(source, 'Request') ? source.url : is(source, 'URL') ? source.href : source;
  // Node has no base URL, but an app's own fetch may have one.
  const base = globalThis.document?.baseURI ?? globalThis.location?.href ?? 'relative:/';
  try {
    return typeof text === 'string' && text.trim() ? new URL(text, base) : undefined;
  } catch {
    return undefined;
  }
}

/** The absolute URL of a source. Throws without quoting it, since it may hold credentials. */
export function parseSource(source: unknown, label: string): URL {
  const url = absoluteUrl(source);
  demand(url, 'src must be a valid URL or a Request.', label);
  demand(!url.username && !url.password, 'send credentials in a header: fetch refuses them in a URL.', label);
  return url;
}

export const methodOf = (source: unknown, init: RequestInit | undefined): string =>
  (init?.method ?? (is(source, 'Request') ? source.method : 'GET')).toUpperCase();

/** Undoes percent-encoding wherever it is valid UTF-8, and leaves a stray % alone. */
export function percentDecode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

/** A name that a server chose, made fit for use, or '' where nothing of it can be used. */
export function usableName(name: string): string {
  return cleanPath(name) && name.replace(/\p{Cc}/gu, '_');
}

/** The last segment of a URL's path, decoded. */
export function urlName(url: URL): string {
  // The path of a data: or blob: URL is no file name.
  const segment = /^\/(?:.*\/)?([^/]+)\/*$/.exec(url.pathname)?.[1] ?? '';
  return usableName(percentDecode(segment)) || url.hostname || 'download';
}

/** The rest of a URL's path, decoded, or '' where the URL does not lie under `base`. */
export function pathUnder(base: string | URL | undefined, url: URL | undefined): string {
  const folder = absoluteUrl(base);
  if (!folder || folder.protocol !== url?.protocol || folder.host !== url.host) return '';
  const start = percentDecode(folder.pathname).replace(/\/?$/, '/');
  const path = percentDecode(url.pathname);
  return path.startsWith(start) ? usableName(path.slice(start.length).replace(/\/$/, '')) : '';
}
