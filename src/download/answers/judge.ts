// An answer must earn its place: this one function judges every response.

import { TarhaulError } from '../../platform/errors.js';
import { onlyAPart, refusalOf } from '../failures.js';
import { type ByteRange, type Place, placeOf } from './place.js';
import { type Answer, contentLength } from './response.js';
import { ANY_TYPE, canContinue, type Proof, proofOf, type Version, versionOf } from './version.js';
import {
  claimsPage,
  isPageType,
  isRedirectToLogin,
  looksLikePage,
  mayBeShort,
  promisesBinary,
  promisesOtherThanPage,
  shortTextIn,
} from './web-page.js';

/** What was asked, and what is already known of the file. */
export interface Question {
  entry: string;
  /** What the entry is called, and its URL's path. */
  names: string[];
  /** The range that we asked for. */
  range?: ByteRange;
  /** False where the request is not a GET, or has a Range of the app's own: its answer is then all that is wanted. */
  takesRanges: boolean;
  /** The version that earlier answers held. */
  known?: Version;
  /** That version is an earlier run's, so the file may since have become one of another kind. */
  isStored?: boolean;
  /** The answer goes into a transform, so the names do not say what it is. */
  isTransformed?: boolean;
  /** The URL has a query, and is the same for every request. */
  mayBeSigned?: boolean;
  /** The entry has `integrity`. */
  hashed: boolean;
  /** What the app's `validate` said, where there is one. */
  valid?: boolean;
  /** The body's first bytes, where `needsHead` or `mayHoldErrorCode` asks for them. */
  head?: Uint8Array;
}

/** The answer holds the file or a part of it. Without a proof it may be another version than the known one. */
export interface Accepted extends Place {
  kind: 'accepted';
  version: Version;
  proof?: Proof;
}

export type Verdict =
  | Accepted
  /** It is not the file. */
  | { kind: 'refused'; error: TarhaulError }
  /** It answers a Range in a way that cannot be used. A plain request may do better. */
  | { kind: 'unusable' };

/** Types that say nothing about the content, and that the nodes of one server may disagree on. */
const VAGUE_TYPES = [ANY_TYPE, 'binary/octet-stream'];

export function judge(answer: Answer, question: Question): Verdict {
  const { entry, range, takesRanges, known, hashed } = question;
  const { status } = answer;
  const refused = (message: string, needsSignIn = false): Verdict => ({
    kind: 'refused',
    error: new TarhaulError('http', message, { entry, status, needsSignIn }),
  });
  if (range && status === 416) return { kind: 'unusable' };
  const error = refusalOf(answer, entry, question);
  if (error) return { kind: 'refused', error };
  if (question.valid === false) return refused('validate refused the response.', isLoginRedirect(answer, question));
  if (!question.valid && isUnwantedPage(answer, question)) {
    return refused(
      'a web page came instead of the file, perhaps a login page. To accept it, use the option validate.',
      true,
    );
  }
  const objection = question.valid ? undefined : whyNotTheFile(answer, question);
  if (objection) return refused(objection);

  if (!takesRanges) {
    const version = { ...versionOf(answer, contentLength(answer)), etag: undefined, date: undefined };
    return { kind: 'accepted', start: 0, version };
  }
  const place = placeOf(answer, range, known);
  const version = versionOf(answer, place?.total);
  const proof = known && proofOf(known, version, hashed);
  // Only a plain request may bring another version: an answer to a Range could be a part that poses as the whole.
  if (range && known) {
    const fits = place && proof && place.start <= range.start && (place.end ?? Infinity) > range.start;
    return fits ? { kind: 'accepted', ...place, version, proof } : { kind: 'unusable' };
  }
  const fits = place?.start === 0 && (place.end === undefined || canContinue(version, hashed));
  if (fits) return { kind: 'accepted', ...place, version, proof };
  return range ? { kind: 'unusable' } : { kind: 'refused', error: onlyAPart(entry, status) };
}

export const needsHead = (answer: Answer, question: Question): boolean =>
  mayBePage(answer, question) || mayBeMessage(answer, question);

const isLoginRedirect = (answer: Answer, { names }: Question): boolean =>
  claimsPage(answer) && isRedirectToLogin(answer, names.at(-1) ?? '');

/** Whether this may be a login page, or a web page where a name or an earlier answer promised something else. */
function mayBePage(answer: Answer, question: Question): boolean {
  const { names, known } = question;
  const isUnexpected = promisesOtherThanPage(names) || (!!known?.type && !isPageType(known.type));
  return (claimsPage(answer) && isUnexpected) || isLoginRedirect(answer, question);
}

function isUnwantedPage(answer: Answer, question: Question): boolean {
  const { head, names } = question;
  return answer.status !== 202 && !!head && mayBePage(answer, question) && looksLikePage(head, names);
}

/** Whether this may be a short text where a name promised a binary format, or stored bytes another type. */
function mayBeMessage(answer: Answer, { names, known, isStored, isTransformed, hashed, range }: Question): boolean {
  if (!mayBeShort(answer)) return false;
  if (known && isStored && whyNotTheSameType(answer, known)) return true;
  return !range && !isTransformed && !hashed && promisesBinary(names);
}

/** The built-in guess, which `validate` replaces. */
function whyNotTheFile(answer: Answer, question: Question): string | undefined {
  const { known, head, names, isStored } = question;
  if (answer.status === 202) return 'the file is not ready (status 202).';
  const text = head && mayBeMessage(answer, question) && shortTextIn(answer, head, names);
  if (text) return `${text} came instead of the file. To accept it, use the option validate.`;
  if (known && isEmptied(answer, known)) return 'an empty response came instead of the file.';
  return known && !isStored ? whyNotTheSameType(answer, known) : undefined;
}

function isEmptied(answer: Answer, known: Version): boolean {
  const { status } = answer;
  const { type, validator } = versionOf(answer, undefined);
  // A file that has really been emptied is still described as it was before.
  const isBare = type !== known.type || (!!known.validator && !validator);
  return (status === 204 || status === 205 || (contentLength(answer) === 0 && isBare)) && known.length !== 0;
}

function whyNotTheSameType(answer: Answer, known: Version): string | undefined {
  const { type, etag } = versionOf(answer, undefined);
  if (!type || !known.type || type === known.type || (etag && etag === known.etag)) return undefined;
  const mayExplain = isMessageType(type) && answer.status !== 206;
  if (VAGUE_TYPES.includes(type) || (VAGUE_TYPES.includes(known.type) && !mayExplain)) return undefined;
  return `${type} came instead of the file, which is ${known.type}.`;
}

/** The types in which servers explain themselves. */
const isMessageType = (type: string): boolean => type.startsWith('text/') || /[/+](json|xml)$/.test(type);
