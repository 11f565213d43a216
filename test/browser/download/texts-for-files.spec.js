// A short text that comes with status 200 where the name promises a binary format.
import { content, MiB } from '../../support/content.js';
import { attemptIn, expectWhole, forEachOutput, HIDDEN } from '../../support/downloads.js';
import { expect, test } from '../../support/fixtures.js';

const EXCUSE = '{"code":401}';
const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'4d7a'.repeat(16)}\nsize 12345\n`;
const DENIAL = '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>';
const PNG = Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1'), content('png', 60)]);

/** Without `length`, the body comes in chunks. */
function serve(site, name, body, type, length = true) {
  const headers = { ...HIDDEN, 'content-type': type, ...(length && { 'content-length': Buffer.byteLength(body) }) };
  return site.file(name, 0, { status: 200, headers, body });
}

for (const [what, name, body, type, said, length] of [
  ['an error in JSON', 'a.jpg', EXCUSE, 'application/json', /text|JSON|401/i],
  ['an error in JSON that is labelled as a picture', 'A.PNG', EXCUSE, 'image/png', /text|JSON|401/i],
  ['a Git LFS pointer', 'a.zip', POINTER, 'text/plain', /text|LFS/i],
  ['a Git LFS pointer that is labelled as bytes', 'a.mp4', POINTER, 'application/octet-stream', /text|LFS/i],
  ['an error in XML without a length', 'a.pdf', DENIAL, 'application/xml', /text|XML|AccessDenied/i, false],
]) {
  test(`${what} is refused in place of ${name}, and the error says what came`, ({ tab, server, other }) =>
    forEachOutput(async (output) => {
      const inputs = [serve(other, name, body, type, length), { name, src: serve(server, '7', body, type, length) }];
      for (const input of inputs) {
        const { error } = await attemptIn(tab, [input], {}, output);
        expect(error).toMatchObject({ code: 'http', entry: name, message: expect.stringMatching(said) });
      }
    }));
}

test('a text in place of a picture is left out by skip', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const list = [serve(server, 'a.jpg', EXCUSE, 'application/json'), server.file('b', 9)];
    const outcome = await attemptIn(tab, list, { onError: 'skip' }, output);
    expectWhole(outcome, { b: content('b', 9) });
    expect(outcome.report.skipped).toMatchObject([{ name: 'a.jpg', code: 'http' }]);
  }));

test('texts under their own names, long texts and mislabelled pictures are stored', ({ tab, server }) =>
  forEachOutput(async (output) => {
    const files = [
      ['data.json', EXCUSE, 'application/json'],
      ['pointer.txt', POINTER, 'text/plain'],
      ['icon.svg', '<svg xmlns="http://www.w3.org/2000/svg"/>', 'image/svg+xml'],
      ['unknown.xyz', 'Hello', 'text/plain'],
      ['long.zip', 'a,b\n'.repeat(MiB / 4), 'text/plain'],
      ['really-png.jpg', PNG, 'image/jpeg'],
      ['served-as-json.png', PNG, 'application/json'],
    ];
    const list = files.map((file) => serve(server, ...file));
    const expected = files.map(([name, body]) => [name, Buffer.from(body)]);
    expectWhole(await attemptIn(tab, list, {}, output), Object.fromEntries(expected));
  }));

test('validate lets a text through under any name', async ({ tab, server }) => {
  const src = serve(server, 'a.zip', POINTER, 'text/plain');
  expectWhole(await tab.run((src) => attempt([src], { validate: () => true }), src), { 'a.zip': Buffer.from(POINTER) });
});
