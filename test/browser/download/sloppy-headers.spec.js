import { content, KiB } from '../../support/content.js';
import { attemptIn, EXPOSED, expectWhole, forEachOutput } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

const SIZE = 200 * KiB;
const FILE = content('f', SIZE);
const REST_OF_HEAD = 'Access-Control-Allow-Origin: *\r\nContent-Type: application/octet-stream\r\n';

/** Writes to the socket, as Node's own server would not. The first answer is closed after `cutAfter` bytes. */
const serveRaw = (site, head, cutAfter) =>
  site.route('/f', ({ socket }, _, count) => {
    const whole = Buffer.concat([Buffer.from(head), FILE]);
    socket.on('error', () => {}).end(count ? whole : whole.subarray(0, cutAfter));
  });

function expectWholeOrDoubt(outcome) {
  if (outcome.report.unverified.length) expect(outcome.report.unverified).toEqual(['f']);
  else expectWhole(outcome, { f: FILE });
}

for (const status of ['HTTP/1.1 200', 'HTTP/1.1 200 ']) {
  test(`a cut after "${status}" and no length is mended, or listed as unverified @core`, ({ tab, server }) =>
    forEachOutput(async (output) => {
      const src = serveRaw(server, `${status}\r\n${REST_OF_HEAD}\r\n`, SIZE / 2);
      expectWholeOrDoubt(await attemptIn(tab, [src], {}, output));
    }));
}

for (const origin of ['its own', 'another']) {
  test(`a cut inside the headers is mended, or listed as unverified, on ${origin} origin @core`, ({
    tab,
    server,
    other,
  }) =>
    forEachOutput(async (output) => {
      for (const status of ['HTTP/1.1 200 OK', 'HTTP/1.1 200']) {
        const head = `${status}\r\n${REST_OF_HEAD}Content-Length: ${SIZE}\r\nConnection: close\r\n\r\n`;
        for (const cutAfter of [head.indexOf('Content-Length'), head.indexOf('Length')]) {
          const src = serveRaw(origin === 'another' ? other : server, head, cutAfter);
          expectWholeOrDoubt(await attemptIn(tab, [src], {}, output));
        }
      }
    }));
}

for (const range of [
  `bytes 0-${SIZE}/${SIZE}`,
  `bytes 0-/${SIZE}`,
  `bytes */${SIZE}`,
  `bytes=0-${SIZE - 1}/${SIZE}`,
  `0-${SIZE - 1}/${SIZE}`,
]) {
  test(`a 200 with the whole file and "Content-Range: ${range}" is taken`, ({ tab, server, other }) =>
    forEachOutput(async (output) => {
      const options = { seed: 'f', ranges: false, etag: '', headers: { ...EXPOSED, 'content-range': range } };
      const list = [server.file('near', SIZE, options), other.file('far', SIZE, options)];
      expectWhole(await attemptIn(tab, list, {}, output), { near: FILE, far: FILE });
    }));
}

test('a 200 whose sloppy Content-Range tells of a longer file is refused', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const headers = { 'content-range': `bytes 0-${SIZE}/${2 * SIZE}` };
    const { error } = await attemptIn(tab, [server.file('f', SIZE, { ranges: false, etag: '', headers })], {}, output);
    expect(error).toMatchObject({ code: 'http', entry: 'f' });
  }));
