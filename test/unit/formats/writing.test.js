import assert from 'node:assert/strict';
import { readFileSync, statSync, truncateSync } from 'node:fs';
import { describe, test } from 'node:test';
import { archiveSize, bundle } from 'tarhaul';
import { encodeHeader } from '../../../dist/formats/tar/encode.js';
import { content, GiB, MiB } from '../../support/content.js';
import { assertWhole, EXTRACTORS, GNU_TAR, members, run, scratch, toFile } from '../../support/judge.js';
import { seeded } from '../../support/random.js';

const write = async (inputs, options) => toFile(await bundle(inputs, options).blob());
const selfNamed = (names) => Object.fromEntries(names.map((name) => [name, `content of ${name}`]));
const slashed = (length) =>
  `${'d'
    .repeat(39)
    .concat('/')
    .repeat(30)
    .slice(0, length - 3)}xyz`;

for (const format of ['pax', 'gnu']) {
  describe(format, () => {
    test('long, non-ASCII and odd names are whole', async () => {
      const lengths = [99, 100, 101, 155, 255];
      const files = selfNamed([
        ...lengths.map((length) => 'n'.repeat(length)),
        ...[...lengths, 256, 300].map(slashed),
        `${'p'.repeat(155)}/${'q'.repeat(100)}`,
        ...['日'.repeat(34), '🎉/👩‍👩‍👧.txt', 'a=b c\nd', '30 path=x\n', ' lead', '-rf', 'Søren.json'],
      ]);
      assertWhole(await write(files, { format }), files);
    });

    test('one segment longer than a disk can hold is listed whole', async () => {
      const names = ['n'.repeat(256), 'n'.repeat(300)];
      const path = await write(selfNamed(names), { format });
      assert.deepEqual(
        members(path).map(({ name }) => name),
        names,
      );
      for (const tool of [GNU_TAR, 'bsdtar']) {
        assert.equal(`${run(tool, ['-tf', path])}`, `${names.join('\n')}\n`);
        assert.equal(`${run(tool, ['-xOf', path, names[1]])}`, `content of ${names[1]}`);
      }
    });

    test('names are whole where the length of a pax record gains a digit', async () => {
      const lengths = [85, 985].flatMap((first) => Array.from({ length: 11 }, (_, index) => first + index));
      const files = selfNamed(
        lengths.map((length) => `é${length < 100 ? 'a'.repeat(length - 2) : slashed(length - 2)}`),
      );
      assertWhole(await write(files, { format }), files);
    });

    test('sizes around a block are whole', async () => {
      const files = Object.fromEntries([0, 511, 512, 513].map((size) => [`f${size}`, content(size, size)]));
      assertWhole(await write(files, { format }), files);
    });

    for (const size of [8 * GiB - 1, 8 * GiB, 70e9]) {
      test(`a header holds the size ${size}`, async () => {
        const attributes = { type: 'file', mode: 0o644, uid: 0, gid: 0, uname: '', gname: '', linkname: '', mtime: 0 };
        const header = encodeHeader({ ...attributes, name: 'big', size }, format === 'gnu');
        const path = await toFile(header);
        truncateSync(path, header.length + Math.ceil(size / 512) * 512 + 1024);
        assert.equal(members(path)[0].size, size);
        for (const tool of [GNU_TAR, 'bsdtar'])
          assert.match(`${run(tool, ['-tvf', path])}`, new RegExp(` ${size} .* big\n$`));
      });
    }

    test('dates before 1970 and after 2242 survive', async () => {
      const dates = { old: new Date('1955-11-05T06:00:00Z'), far: new Date('2300-01-01T00:00:00Z') };
      const path = await write(
        Object.entries(dates).map(([name, mtime]) => ({ name, mtime, data: '' })),
        { format },
      );
      for (const extract of Object.values(EXTRACTORS)) {
        const into = scratch();
        extract(path, into);
        for (const name in dates) assert.deepEqual(statSync(`${into}/${name}`).mtime, dates[name]);
      }
    });

    test('directories, links, modes and owners survive', async () => {
      const target = `ü${'t'.repeat(120)}`;
      const owner = { uid: 3_000_000, gid: 7, uname: 'u'.repeat(40), gname: 'grüppe' };
      const path = await write(
        [
          { name: 'empty/' },
          { name: target, data: 'x', mode: 0o100750, ...owner },
          { name: 'soft', type: 'symlink', linkname: target },
          { name: 'hard', type: 'link', linkname: target },
        ],
        { format, prefix: 'top' },
      );
      assertWhole(path, { 'top/empty/': '', [`top/${target}`]: 'x', 'top/hard': 'x', 'top/soft': `-> ${target}` });
      const [folder, file] = members(path);
      assert.equal(folder.mode, 0o755);
      assert.deepEqual(file, { ...file, ...owner, mode: 0o750 });
    });
  });
}

test('a name that fits gets a plain ustar header and nothing more', async () => {
  assert.equal((await bundle({ [slashed(200)]: 'x' }).blob()).size, 4 * 512);
});

test('a tool that ignores pax sees distinct names that keep their extensions', async () => {
  const long = '日'.repeat(50);
  const bytes = readFileSync(await write(selfNamed(['Søren.json', '日本.txt', `${long}1.tar.gz`, `${long}2.tar.gz`])));
  const names = [];
  for (
    let at = 0;
    bytes[at];
    at += 512 + Math.ceil(Number.parseInt(bytes.toString('latin1', at + 124, at + 135), 8) / 512) * 512
  ) {
    if (bytes[at + 156] === 48) names.push(bytes.toString('utf8', at, at + 100).split('\0')[0]);
  }
  assert.deepEqual(names.slice(0, 2), ['Søren.json', '日本.txt']);
  for (const name of names.slice(2)) assert.match(name, /^日+~\w+\.tar\.gz$/);
  assert.equal(new Set(names).size, 4);
});

test('no inputs make a valid empty archive', async () => {
  assertWhole(await write([]), {});
});

test('one mtime makes the output reproducible', async () => {
  const make = async (mtime) => readFileSync(await write([{ name: 'a', data: 'x', mtime }], { mtime: 5000 }));
  assert.deepEqual(await make(1), await make(9e9));
  assert.equal(members(await toFile(await make(1)))[0].mtime, 5);
});

test('a source may reuse its buffer from chunk to chunk', async () => {
  async function* reusing() {
    const buffer = new Uint8Array(2);
    for (const letter of 'abc') yield buffer.fill(letter.charCodeAt(0));
  }
  assertWhole(await write({ f: reusing() }), { f: 'aabbcc' });
});

test('random names, sizes and chunkings round-trip, and archiveSize is exact', async () => {
  const letters = [...'abcXYZ09 ._-=%#\n\'"*éß日本🎉'];
  for (let seed = 0; seed < 60; seed++) {
    const random = seeded(seed);
    const segment = () =>
      `s${Array.from({ length: random.below(random.pick([6, 60])) }, () => random.pick(letters)).join('')}`;
    async function* chunked(bytes) {
      for (let at = 0, step; at < bytes.length; at += step) {
        step = random.below(random.pick([3, 700, bytes.length + 2]));
        yield bytes.subarray(at, at + step);
      }
    }
    const files = {};
    const inputs = Array.from({ length: random.below(12) }, (_, index) => {
      const name = `${Array.from({ length: 1 + random.below(5) }, segment).join('/')}~${index}`;
      const size =
        random.pick([0, 512, 1024, MiB]) + random.below(random.pick([2, 600, 5000, random.pick([9, 6 * MiB])]));
      files[name] = content(name, size);
      return { name, size, data: random.pick([(bytes) => bytes, (bytes) => new Blob([bytes]), chunked])(files[name]) };
    });
    const options = { format: random.pick(['pax', 'gnu']), concurrency: random.pick([1, 3, undefined]) };
    const predicted = await archiveSize(inputs, options);
    const path = await write(inputs, options);
    assert.equal(statSync(path).size, predicted, `seed ${seed}`);
    assertWhole(path, files, ['GNU tar']);
  }
});

test('archiveSize is undefined where only a download would tell', async () => {
  const src = 'http://127.0.0.1/a';
  assert.equal(await archiveSize([{ name: 'a', src }]), undefined);
  assert.equal(await archiveSize([{ size: 1, src }]), undefined);
  assert.equal(await archiveSize([{ name: 'a', size: 1, src }], { onError: 'skip' }), undefined);
  assert.equal(await archiveSize({ a: 'a' }, { onError: 'skip' }), 4 * 512);
  assert.equal(await archiveSize([{ name: 'a', size: 9 * GiB, src }]), 9 * GiB + 5 * 512);
});
