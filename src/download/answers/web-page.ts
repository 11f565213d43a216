// Tells a login page or an error message from the file that was asked for.
import { type Answer, contentLength, isAttachment, isEncoded, mediaType } from './response.js';

/** How much of a body shows whether it is markup. A message in place of a file is shorter. */
export const SNIFF_LENGTH = 1024;

const PAGE_TYPES = ['text/html', 'application/xhtml+xml'];

/** Endings that promise nothing but a web page: its own, those of programs that make pages, and those of sites. */
const PAGE_ENDINGS = [
  ...['html', 'htm', 'xhtml', 'xht', 'shtml', 'phtml', 'mhtml', 'hta'],
  ...['php', 'asp', 'aspx', 'ashx', 'jsp', 'jsf', 'cfm', 'cgi', 'pl', 'do', 'action'],
  ...['com', 'org', 'net', 'io'],
];

/** The commonest kinds of file that are never plain text. */
const BINARY_ENDINGS = [
  ...['jpg', 'jpeg', 'png', 'gif', 'webp', 'avif', 'heic', 'tif', 'tiff', 'psd', 'woff', 'woff2'],
  ...['mp3', 'm4a', 'wav', 'flac', 'ogg', 'mp4', 'mov', 'mkv', 'webm', 'avi'],
  ...['pdf', 'docx', 'xlsx', 'pptx', 'epub', 'parquet', 'zip', 'gz', 'tar', '7z', 'rar', 'xz', 'bz2', 'exe', 'dmg'],
];

export const isPageType = (type: string | undefined): boolean => PAGE_TYPES.includes(type ?? '');

/** A number, as in "v1.2", is no ending. */
const endingOf = (name: string): string | undefined => /\.(\d?[a-z][a-z\d]{0,7})$/i.exec(name)?.[1]?.toLowerCase();

/** @param names What the entry and its URL are called. The first with an ending decides. */
const promisedEnding = (names: string[]): string | undefined => names.map(endingOf).find(Boolean);

export function promisesOtherThanPage(names: string[]): boolean {
  const ending = promisedEnding(names);
  return !!ending && !PAGE_ENDINGS.includes(ending);
}

/** Whether the headers present this answer as a page to show, not as a file to save. */
export const claimsPage = (answer: Answer): boolean =>
  answer.status !== 206 && isPageType(mediaType(answer)) && !isAttachment(answer);

/** As a segment of a path, or a word in one: /users/sign_in, /Account/Login.aspx, /wp-login.php. */
const LOGIN_PATH = /(^|[^a-z])((log|sign)[-_]?[io]n|sso|sessions?\/new)([^a-z]|$)/i;

/**
 * Whether a request was redirected to a login page, which shows even where no name promises a file. Such a page has
 * that word in its path, or is told in its query where the user is to go next.
 */
export function isRedirectToLogin({ redirected, url }: Answer, requestedPath: string): boolean {
  if (!redirected || !url || LOGIN_PATH.test(requestedPath)) return false;
  const { pathname, searchParams } = new URL(url);
  const leadsBack = (value: string): boolean => value.replace(/^\w+:\/\/[^/]*|\?.*/g, '') === requestedPath;
  return LOGIN_PATH.test(pathname) || (pathname !== requestedPath && [...searchParams.values()].some(leadsBack));
}

/** PHP and others call everything text/html unless they are told otherwise, so the first bytes decide. */
export function looksLikePage(head: Uint8Array, names: string[]): boolean {
  const text = new TextDecoder().decode(head).trimStart();
  if (/^<(\?xml|svg)/i.test(text)) return /<(!doctype )?html/i.test(text);
  if (text.startsWith('<')) return true;
  // A page may be bare words, such as "Please log in".
  return isWords(text) && promisesBinary(names);
}

/** The last character may be cut in two. */
const isWords = (text: string): boolean => !/[\0\ufffd]/.test(text.slice(0, -1)) && !text.startsWith('%PDF');

export const promisesBinary = (names: string[]): boolean => BINARY_ENDINGS.includes(promisedEnding(names) ?? '');

export const mayBeShort = (answer: Answer): boolean =>
  answer.status !== 206 && (contentLength(answer) ?? 0) < SNIFF_LENGTH;

/** What kind of short text the body is, if it is one. Never the text itself, which may repeat a link's signature. */
export function shortTextIn(answer: Answer, head: Uint8Array, names: string[]): string | undefined {
  const text = new TextDecoder().decode(head).trim();
  if (!text || head.length >= SNIFF_LENGTH || !isWords(`${text} `)) return undefined;
  if (text.startsWith('version https://git-lfs')) return 'a Git LFS pointer';
  const isJson = /^[{[]/.test(text);
  // A .gz may have been unpacked on its way, by a proxy or by the browser.
  const isAsSent = !isEncoded(answer) && contentLength(answer) === head.length;
  if (promisedEnding(names) === 'gz' && !(isJson && isAsSent)) return undefined;
  return isJson ? 'a short JSON text' : 'a short text';
}
