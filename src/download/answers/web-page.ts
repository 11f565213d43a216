// Tells a login or error page from the file that was asked for.
import { type Answer, isAttachment, mediaType } from './response.js';

/** How much of a body shows whether it is markup. */
export const SNIFF_LENGTH = 512;

const PAGE_TYPES = ['text/html', 'application/xhtml+xml'];

/** Endings that promise nothing but a web page: its own, those of programs that make pages, and those of sites. */
const PAGE_ENDINGS = [
  ...['html', 'htm', 'xhtml', 'xht', 'shtml', 'phtml', 'mhtml', 'hta'],
  ...['php', 'asp', 'aspx', 'ashx', 'jsp', 'jsf', 'cfm', 'cgi', 'pl', 'do', 'action'],
  ...['com', 'org', 'net', 'io'],
];

/** The commonest kinds of file that are never plain text. */
const BINARY_ENDINGS = ['jpg', 'jpeg', 'png', 'gif', 'webp', 'mp3', 'mp4', 'mov', 'pdf', 'zip', 'gz', 'docx', 'xlsx'];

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

/** PHP and others call everything text/html unless they are told otherwise, so the first bytes decide. */
export function looksLikePage(head: Uint8Array, names: string[]): boolean {
  const text = new TextDecoder().decode(head).trimStart();
  if (/^<(\?xml|svg)/i.test(text)) return /<(!doctype )?html/i.test(text);
  if (text.startsWith('<')) return true;
  // A page may be bare words, such as "Please log in". The last character may be cut in two.
  const isWords = !/[\0\ufffd]/.test(text.slice(0, -1)) && !text.startsWith('%PDF');
  return isWords && BINARY_ENDINGS.includes(promisedEnding(names) ?? '');
}
