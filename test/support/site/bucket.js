// s3rver behind a gate. A file that the test has not let through yet gets no answer.
import { createHmac } from 'node:crypto';
import { request as forward } from 'node:http';
import { startS3rver } from '../real-servers/s3rver.js';
import { gate, startServer } from '../server.js';

/** The one account that s3rver has. */
const ACCOUNT = 'S3RVER';
const HOUR = 3600;

export async function startBucket(files, cors) {
  const s3 = await startS3rver({ files, cors });
  const front = await startServer();
  const names = Object.keys(files);
  const nameOf = ({ path }) => path.slice('/files/'.length);
  const isCheck = (record) => record.headers.range?.startsWith(`bytes=${files[nameOf(record)].length - 1}-`);
  let allowed = 0;
  let moved = gate();
  let signed = 0;
  const aborted = new Set();

  function wake() {
    moved.open();
    moved = gate();
  }

  front.route('/files/*', async (request, response) => {
    const { record } = response;
    const { method, url: path, headers } = request;
    const isAborted = () => aborted.has(headers.referer);
    record.isWaiting = method === 'GET';
    while (record.isWaiting && names.indexOf(nameOf(record)) >= allowed && !isAborted()) await moved;
    record.isWaiting = false;
    if (record.closed) return;
    if (isAborted()) return response.writeHead(410).end('Its page has aborted it.');
    const onward = forward({ host: '127.0.0.1', port: s3.port, method, path, headers }, (answer) => {
      record.status = answer.statusCode;
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    onward.on('error', () => response.destroy()).end();
  });

  return {
    url: front.url,
    log: front.log,
    /** In version 2, the only one that s3rver checks. No two are alike, so no cache can hide a second download. */
    sign(method, name) {
      const Expires = Math.floor(Date.now() / 1000) + HOUR + signed++;
      const Signature = createHmac('sha1', ACCOUNT)
        .update(`${method}\n\n\n${Expires}\n/files/${name}`)
        .digest('base64');
      return `${front.url}/files/${name}?${new URLSearchParams({ AWSAccessKeyId: ACCOUNT, Expires, Signature })}`;
    },
    /** Lets the first `count` files through, or all. */
    allow(count = names.length) {
      allowed = count;
      wake();
    },
    /** Ends the request with this referrer, now or when it comes. */
    abort(referrer) {
      aborted.add(referrer);
      wake();
    },
    /** The open requests at the gate. */
    waiting: () => [...front.open].filter(({ isWaiting }) => isWaiting),
    /** The requests for a file's last byte, which ask whether it has changed. */
    checks: () => front.log.filter(isCheck),
    /** All requests for the files that have been sent more than once, to tell why. */
    repeats() {
      const again = this.sent().filter((name, index, all) => name === all[index - 1]);
      const requests = front.log.filter((record) => again.includes(nameOf(record)));
      return requests.map(({ url, time, status, headers }) => [url, time, status, headers.referer, headers.range]);
    },
    /** The name of each file that has been sent, as often as it was. */
    sent: () =>
      front.log
        .filter((record) => record.method === 'GET' && record.status < 300 && !isCheck(record))
        .map(nameOf)
        .sort(),
    close() {
      front.close();
      s3.close();
    },
  };
}
