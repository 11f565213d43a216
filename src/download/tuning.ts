// Every tuned number of the download engine, with its reason.
import { KiB, MiB } from '../platform/bytes.js';

// Retries

/** Failures in a row without new bytes. With the delays below, they span about 11 s. */
export const RETRY_LIMIT = 5;
export const RETRY_DELAY_MS = 500;
/** A server that has come back is not left idle for longer. */
export const LONGEST_DELAY_MS = 30_000;
/** A server that asks for a longer wait has said no. */
export const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** How long a server that has answered may be away: a restart, a change of network, a rate limit's window. */
export const OUTAGE_MS = 180_000;
/** How long one file may go unanswered before the rest of its origin is asked whether this is an outage. */
export const UNANSWERED_MS = 10_000;
/** How many ranges may go unanswered before a plain request shows whether Range is the cause. */
export const MOST_MISSES = 2;
/** As long as nginx and most proxies wait for their own upstream. */
export const STALL_TIMEOUT_MS = 60_000;
/** An error's body nearly always comes with its headers. */
export const ERROR_BODY_MS = 1000;
/** A file that has changed this often while it came will never be whole. */
export const MOST_VERSIONS = 20;

// Requests at once

/** What browsers open to one HTTP/1.1 origin. It also fills most links where each connection is slow. */
export const CONNECTIONS = 6;
/** Small files are bound by latency, and gain up to about this many requests at once. */
export const MOST_REQUESTS = 64;
/** After an origin has pushed back, its limit rises by one for this many successes of each request that it allows. */
export const RECOVERY = 4;
/** A shorter answer gives its connection back before the page misses it. */
export const SHORT_ANSWER = MiB;

// Further connections

/** How long throughput is added up for one reading. Shorter readings mostly show when the page was busy. */
export const SAMPLE_MS = 500;
/** A request that has been read for less is still coming up to speed. */
export const YOUNG_MS = 750;
/** How many requests a trial adds. One might be unlucky, and more would be a cost where they gain nothing. */
export const TRIAL_REQUESTS = 2;
/** Readings of one throughput differ by less than this factor. */
export const NOISE = 1.5;
/** Bytes that their request will bring sooner than this are not worth another. */
export const WORTH_SPLITTING_MS = 1000;
/** In bytes a millisecond. A faster request fills the browser's buffer, which would be lost if it were overtaken. */
export const FAST = (32 * MiB) / 1000;

// Sizes

/** Fewer bytes are over before another request could be answered. */
export const WORTH_A_REQUEST = 256 * KiB;
/** A stream keeps a smaller file in memory until its end, rather than spend a request on proving its length. */
export const WORTH_PROVING = 16 * MiB;
/** Large enough that a round trip does not count, small enough to hold in a buffer, or to fetch twice. */
export const PIECE = 32 * MiB;
/** Files load side by side up to about this many bytes, which a browser can buffer whether or not they are read. */
export const MOST_UNDER_WAY = 32 * MiB;
/** What Chromium buffers of a response that is not read. Other browsers are held to about the same. */
export const BROWSER_BUFFER = 128 * MiB;

/** Long enough for what a browser has at hand or a nearby server sends at once, and too short for a user to notice. */
export const MOMENT_MS = 200;
