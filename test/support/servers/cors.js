// The CORS headers that servers are commonly set up with.

/** The page sees the status, Content-Type, Content-Length and Last-Modified, and no ETag or Content-Range. */
export const HIDDEN = { 'access-control-allow-origin': '*' };

/** The page sees every header, but may send none that needs a preflight. */
export const EXPOSED = { ...HIDDEN, 'access-control-expose-headers': '*' };

/** The page sees the headers that a download uses, and may send If-Range. */
export const FOR_RANGES = {
  ...HIDDEN,
  'access-control-allow-headers': 'range, if-range',
  'access-control-expose-headers': 'etag, content-range, accept-ranges, content-encoding, date, retry-after, ratelimit',
};
