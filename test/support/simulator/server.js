// What a server answers. It knows nothing of browsers, nor of how bytes travel.
import { content } from '../content.js';
import { EPOCH } from './clock.js';
import { MiB, SECOND } from './units.js';

const LONGEST_CAPPED_RANGE = 4 * MiB;
const DAY = 86_400 * SECOND;
const LOGIN_PAGE = Buffer.from('<!doctype html><title>Log in</title>');

/** A planned file, with its bytes and with what has happened to it in this run. */
export function hostedFile(file, seed) {
  const versions = [content(`${seed} ${file.name}`, file.size)];
  if (file.change?.kind === 'edit') {
    versions.push(versions[0].map((byte, index) => (index === 0 || index === file.size - 1 ? ~byte : byte)));
  } else if (file.change) versions.push(content(`${seed} new ${file.name}`, file.change.size));
  const breaks = file.breaks.toSorted((a, b) => a.at - b.at);
  return { ...file, versions, breaks, version: 0, asked: 0, links: new Map(), interrupted: false, ranOut: false };
}

export class Server {
  #clock;
  #random;
  #bytes;
  #sent = 0;
  #outageEnd;
  #dropped = false;
  #window = { end: 0, requests: 0 };

  constructor(settings, files, clock, random) {
    this.settings = settings;
    this.#clock = clock;
    this.#random = random;
    this.#bytes = files.reduce((sum, { origin, size }) => sum + (origin === settings.origin ? size : 0), 0);
  }

  /** Gives `'reset'`, `'silence'`, or an answer. Of a file, it sends `bytes` from `start` to `end`. */
  answer(file, url, asked) {
    if (++file.asked === file.change?.request) file.version = 1;
    const refusal = this.#outage() ?? this.#rateLimit() ?? refusalOf(file) ?? this.#deadLink(file, url);
    return refusal ?? this.#serve(file, asked);
  }

  /** Counts bytes that have gone out. Says whether every connection is to drop now. */
  sent(length) {
    this.#sent += length;
    const { outage, dropsAfter } = this.settings;
    if (this.#sent >= outage?.after * this.#bytes) this.#beginOutage();
    const drops = !this.#dropped && this.#sent >= dropsAfter * this.#bytes;
    this.#dropped ||= drops;
    return drops;
  }

  wasCut() {
    if (this.settings.outage?.after === 'cut') this.#beginOutage();
  }

  #beginOutage() {
    this.#outageEnd ??= this.#clock.now + this.settings.outage.lasts;
  }

  #outage() {
    const { outage } = this.settings;
    if (outage?.after === 0) this.#beginOutage();
    const left = this.#outageEnd - this.#clock.now;
    return left > 0 ? errorPage(outage.status, outage.retryAfter && left) : undefined;
  }

  #rateLimit() {
    const { limit } = this.settings;
    const { now } = this.#clock;
    if (!limit) return undefined;
    if (now >= this.#window.end) this.#window = { end: now + limit.window, requests: 0 };
    if (++this.#window.requests <= limit.requests) return undefined;
    return errorPage(429, limit.retryAfter && this.#window.end - now);
  }

  #deadLink(file, url) {
    if (!file.link) return undefined;
    const { uses = Infinity, lasts = Infinity, refusal } = file.link;
    const link = file.links.get(url) ?? { uses: 0, end: this.#clock.now + lasts };
    file.links.set(url, link);
    if (++link.uses <= uses && this.#clock.now <= link.end) return undefined;
    file.ranOut = true;
    return refusal === 'login page' ? page(200, 'text/html', LOGIN_PAGE) : errorPage(refusal);
  }

  #serve(file, asked) {
    const { ranges, framing } = this.settings;
    const bytes = file.versions[file.version];
    const twin = asked.get('accept-encoding') === 'identity' ? undefined : file.twin;
    const headers = {
      'content-type': 'application/octet-stream',
      date: new Date(EPOCH + this.#clock.now).toUTCString(),
      etag: this.#etag(file, twin),
      'last-modified': this.#lastModified(file),
      'accept-ranges': ranges === 'ignored' ? undefined : 'bytes',
    };
    const condition = asked.get('if-range');
    const holds =
      !condition || (!/^W\//.test(condition) && [headers.etag, headers['last-modified']].includes(condition));
    const range = ranges !== 'ignored' && holds && rangeOf(asked.get('range'), bytes.length);
    if (!range) {
      const wire = Math.ceil(bytes.length * (twin?.ratio ?? 1));
      if (twin) headers['content-encoding'] = 'gzip';
      if (framing === 'length') headers['content-length'] = wire;
      if (framing === 'chunks' && !this.settings.http2) headers['transfer-encoding'] = 'chunked';
      return { status: 200, headers, bytes, start: 0, end: bytes.length, wire, framing, isFile: true };
    }
    const { start } = range;
    if (start >= range.end) {
      const answer = errorPage(416);
      answer.headers['content-range'] = `bytes */${bytes.length}`;
      return answer;
    }
    const end = ranges === 'capped' ? Math.min(range.end, start + LONGEST_CAPPED_RANGE) : range.end;
    headers['content-length'] = end - start;
    headers['content-range'] = `bytes ${start}-${end - 1}/${bytes.length}`;
    return { status: 206, headers, bytes, start, end, wire: end - start, framing: 'length', isFile: true };
  }

  #etag({ name, version }, twin) {
    const { etag } = this.settings;
    if (etag === 'none') return undefined;
    const node = etag === 'by node' ? `-${this.#random.below(3)}` : '';
    return `${etag === 'weak' ? 'W/' : ''}"${name}-v${version}${node}${twin && !twin.sharesEtag ? '-gz' : ''}"`;
  }

  #lastModified({ version, change }) {
    const { date } = this.settings;
    if (date === 'none') return undefined;
    const later = version && change.kind !== 'replacement under the same date' ? 2 * SECOND : 0;
    return new Date(EPOCH - (date === 'old' ? 100 * DAY : 5 * SECOND) + later).toUTCString();
  }
}

function rangeOf(header, size) {
  const [range, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header) ?? [];
  if (!range || (first && last && +last < +first)) return undefined;
  if (!first) return { start: Math.max(0, size - last), end: size };
  return { start: +first, end: last ? Math.min(size, +last + 1) : size };
}

function refusalOf({ missing, refusals, asked }) {
  const answer = missing ? 404 : refusals.find(({ request }) => request === asked)?.answer;
  return typeof answer === 'number' ? errorPage(answer) : answer;
}

function page(status, type, bytes) {
  const { length } = bytes;
  const headers = { 'content-type': type, 'content-length': length };
  return { status, headers, bytes, start: 0, end: length, wire: length, framing: 'length' };
}

function errorPage(status, wait) {
  const answer = page(status, 'text/plain', Buffer.from(`${status}`));
  if (wait) answer.headers['retry-after'] = Math.ceil(wait / SECOND);
  return answer;
}
