// What a server answers. It knows nothing of browsers, nor of how bytes travel.
import { content } from '../content.js';
import { errorPage, fileResponse, loginPage } from '../servers/responses.js';
import { edited, etagOf, httpDate } from '../servers/versions.js';
import { EPOCH } from './clock.js';
import { MiB, SECOND } from './units.js';

const LONGEST_CAPPED_RANGE = 4 * MiB;
const DAY = 86_400 * SECOND;

/** A planned file, with its bytes and with what has happened to it in this run. */
export function hostedFile(file, seed) {
  const versions = [content(`${seed} ${file.name}`, file.size)];
  if (file.change?.kind === 'edit') versions.push(edited(versions[0]));
  else if (file.change) versions.push(content(`${seed} new ${file.name}`, file.change.size));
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
    return this.#inDialect(refusal ?? this.#serve(file, asked));
  }

  #inDialect(answer) {
    const { alwaysRetryAfter, xmlErrors } = this.settings;
    if (typeof answer === 'string') return answer;
    const { status, headers } = answer;
    // With other statuses, and before a file has come, a client may rightly take the header at its word.
    if (alwaysRetryAfter && [200, 206, 404, 410].includes(status)) headers['retry-after'] = 300;
    if (!xmlErrors || status < 400) return answer;
    const body = Buffer.from('<?xml version="1.0"?><Error><Code>Refused</Code></Error>');
    return onTheWire({ status, headers, body }, { 'content-type': 'application/xml', 'content-length': body.length });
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
    return left > 0 ? failure(outage.status, outage.retryAfter && left) : undefined;
  }

  #rateLimit() {
    const { limit } = this.settings;
    const { now } = this.#clock;
    if (!limit) return undefined;
    if (now >= this.#window.end) this.#window = { end: now + limit.window, requests: 0 };
    if (++this.#window.requests <= limit.requests) return undefined;
    const wait = this.#window.end - now;
    if (limit.header) return onTheWire(errorPage(429), { ratelimit: `"files";r=0;t=${Math.ceil(wait / SECOND)}` });
    return failure(429, limit.retryAfter && wait);
  }

  #deadLink(file, url) {
    if (!file.link) return undefined;
    const { uses = Infinity, lasts = Infinity, refusal } = file.link;
    const link = file.links.get(url) ?? { uses: 0, end: this.#clock.now + lasts };
    file.links.set(url, link);
    if (++link.uses <= uses && this.#clock.now <= link.end) return undefined;
    file.ranOut = true;
    return refusal === 'login page' ? onTheWire(loginPage()) : failure(refusal);
  }

  #serve(file, asked) {
    const { ranges, framing } = this.settings;
    const bytes = file.versions[file.version];
    const twin = asked.get('accept-encoding') === 'identity' ? undefined : file.twin;
    const served = {
      size: bytes.length,
      etag: this.#etag(file, twin),
      modified: this.#lastModified(file),
      ranges: ranges !== 'ignored',
      bend: ranges === 'capped' ? { longest: LONGEST_CAPPED_RANGE } : undefined,
    };
    const response = fileResponse(served, Object.fromEntries(asked));
    const { status, headers, start, end } = response;
    if (status === 416) return onTheWire(errorPage(416), headers);
    headers.date = httpDate(EPOCH + this.#clock.now);
    if (status !== 200) return { ...response, bytes, wire: end - start, framing: 'length', isFile: true };

    // Only a whole file is compressed, or framed in another way than by its length.
    const wire = Math.ceil(bytes.length * (twin?.ratio ?? 1));
    delete headers['content-length'];
    if (twin) headers['content-encoding'] = 'gzip';
    if (framing === 'length') headers['content-length'] = wire;
    if (framing === 'chunks' && !this.settings.http2) headers['transfer-encoding'] = 'chunked';
    return { ...response, bytes, wire, framing, isFile: true };
  }

  #etag({ name, version }, twin) {
    const { etag } = this.settings;
    const node = etag === 'by node' ? `-${this.#random.below(3)}` : '';
    return etagOf(etag, `${name}-v${version}${node}${twin && !twin.sharesEtag ? '-gz' : ''}`);
  }

  #lastModified({ version, change }) {
    const { date } = this.settings;
    if (date === 'none') return undefined;
    const later = version && change.kind !== 'replacement under the same date' ? 2 * SECOND : 0;
    return httpDate(EPOCH - (date === 'old' ? 100 * DAY : 5 * SECOND) + later);
  }
}

function refusalOf({ missing, refusals, asked }) {
  const answer = missing ? 404 : refusals.find(({ request }) => request === asked)?.answer;
  return typeof answer === 'number' ? failure(answer) : answer;
}

function onTheWire({ status, headers, body }, moreHeaders) {
  const { length } = body;
  const framed = { bytes: body, start: 0, end: length, wire: length, framing: 'length' };
  return { status, headers: { ...headers, ...moreHeaders }, ...framed };
}

const failure = (status, wait) => onTheWire(errorPage(status, { retryAfter: wait && Math.ceil(wait / SECOND) }));
