// Tells a login or error page from the file that was asked for.
import { type Answer, mediaType } from './response.js';

/** How much of a body shows whether it is markup. */
export const SNIFF_LENGTH = 512;

const PAGE_TYPES = ['text/html', 'application/xhtml+xml'];

/** Endings that promise nothing but a web page: its own, those of programs that make pages, and those of sites. */
const PAGE_ENDINGS = [
  ...['html', 'htm', 'xhtml', 'xht', 'shtml', 'phtml', 'mhtml', 'hta'],
  ...['php', 'asp', 'aspx', 'ashx', 'jsp', 'jsf', 'cfm', 'cgi', 'pl', 'do', 'action'],
  ...['com', 'org', 'net', 'io'],
];

export const isPageType = (type: string | undefined): boolean => PAGE_TYPES.includes(type ?? '');

/** A number, as in "v1.2", is no ending. */
const endingOf = (name: string): string | undefined => /\.(\d?[a-z][a-z\d]{0,7})$/i.exec(name)?.[1]?.toLowerCase();

/** @param names What the entry and its URL are called. The first with an ending decides. */
export function promisesOtherThanPage(names: string[]): boolean {
  const ending = names.map(endingOf).find(Boolean);
  return !!ending && !PAGE_ENDINGS.includes(ending);
}

/** Whether the headers present this answer as a page to show, not as a file to save. */
export const claimsPage = (answer: Answer): boolean =>
  answer.status !== 206 &&
  isPageType(mediaType(answer)) &&
  !/^\s*attachment/i.test(answer.headers.get('content-disposition') ?? '');

/** PHP and others call everything text/html unless they are told otherwise, so the first bytes decide. */
export function looksLikePage(head: Uint8Array): boolean {
  const text = new TextDecoder().decode(head).trimStart();
  const isText = !/[\0\ufffd]/.test(text.slice(0, -1));
  if (/^<(\?xml|svg)/i.test(text)) return /<(!doctype )?html/i.test(text);
  return text.startsWith('<') || (isText && !text.startsWith('%PDF'));
}
