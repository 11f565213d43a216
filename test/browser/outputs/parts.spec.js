import { readdirSync, statSync } from 'node:fs';
import { content, KiB, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, test } from '../../support/fixtures.js';
import { run, SEVEN_ZIP } from '../../support/judge.js';
import {
  assertEveryFileOnce,
  extractParts,
  filesOf,
  namesOf,
  save,
  serve,
  taken,
  watchLinks,
} from '../../support/parts.js';
import { seeded } from '../../support/random.js';

for (const [name, options] of [
  ['a.tar'],
  ['a.zip'],
  ['a.tar.gz'],
  ['a.zip', { deflate: true }],
  ['a.tar', { storage: 'opfs' }],
  ['a.tar', { storage: 'memory' }],
]) {
  test(`${name} ${JSON.stringify(options ?? '')} comes in whole parts, of which a large file has its own @core`, async ({
    tab,
    server,
  }) => {
    const files = [
      ['a', 2 * MiB],
      ['b', 900 * KiB],
      ['c', 2 * MiB],
      ['large', 5 * MiB],
      ['d', 10],
      ['e', 0],
    ];
    const { paths, updates } = await save(tab, serve(server, files), name, 3 * MiB, options);
    expect(namesOf(paths)).toEqual([1, 2, 3, 4].map((number) => name.replace('a', `a-${number}`)));
    assertEveryFileOnce(paths, files);
    expect(
      paths.map((path) =>
        readdirSync(extractParts([path]))
          .sort()
          .join(),
      ),
    ).toEqual(['a,b', 'c', 'large', 'd,e']);
    expect(server.log).toHaveLength(files.length);
    expectSaneProgress(updates);
    expect(await tab.run(() => stored())).toMatchObject({ segments: 0 });
  });
}

test('every part of a zip has the password', async ({ tab, server }) => {
  const { paths } = await save(tab, serve(server, filesOf(2, KiB)), 'a.zip', 2 * KiB, { password: 'secret' });
  expect(paths).toHaveLength(2);
  for (const [index, path] of paths.entries()) {
    expect(run(SEVEN_ZIP, ['x', '-so', '-psecret', path]).equals(content(`f${index}`, KiB))).toBe(true);
    expect(() => run(SEVEN_ZIP, ['t', '-pwrong', path])).toThrow();
  }
});

for (const name of ['a.tar', 'a.zip']) {
  test(`${name} keeps its plain name up to its last byte`, async ({ tab }) => {
    const inputs = { 'é/one': 'x'.repeat(700), two: '' };
    const size = await tab.run(([inputs, format]) => archiveSize(inputs, { format }), [inputs, name.slice(2)]);
    expect(namesOf((await save(tab, inputs, name, size)).paths)).toEqual([name]);
    expect(namesOf((await save(tab, inputs, name, 'auto')).paths)).toEqual([name]);
    expect((await save(tab, inputs, name, size - 1)).paths).toHaveLength(2);
  });
}

for (const seed of [1, 2, 3, 4]) {
  test(`no part of several files is over its size, seed ${seed}`, async ({ tab, server, other }) => {
    const { below, chance } = seeded(seed);
    const files = filesOf(24).map(([name]) => [name, below(chance(0.3) ? 3 * MiB : 200 * KiB)]);
    const urls = files.map(([name, size]) =>
      (chance(0.5) ? server : other).file(name, size, {
        length: chance(0.7),
        headers: { 'access-control-allow-origin': '*' },
      }),
    );
    const name = ['a.zip', 'a.tar', 'a.tgz'][seed % 3];
    const { paths } = await save(tab, urls, name, 2.5 * MiB, seed % 2 ? { resumeKey: 'k' } : {});
    assertEveryFileOnce(paths, files);
    for (const path of paths.filter((path) => statSync(path).size > 2.5 * MiB))
      expect(readdirSync(extractParts([path]))).toHaveLength(1);
  });
}

for (const [name, options] of [
  ['a.tgz', {}],
  ['a.zip', { deflate: true }],
  ['a.zip', { password: 'secret' }],
]) {
  test(`local data that fills most of a part is saved in ${name} ${JSON.stringify(options)}`, async ({ tab }) => {
    await watchLinks(tab);
    await tab.run(
      ([name, options]) => {
        const data = new Uint8Array(3 << 20).fill(7);
        const inputs = [
          { name: 'bytes', data },
          new File([data], 'file'),
          { name: 'stream', data: new Blob([data]).stream(), size: 3 << 20 },
        ];
        return bundle(inputs, options).save(name, { partSize: 5 << 20 });
      },
      [name, options],
    );
    const paths = await taken(tab);
    expect(paths).toHaveLength(3);
    for (const path of paths) {
      const content = name === 'a.tgz' ? run('tar', ['-xOf', path]) : run(SEVEN_ZIP, ['x', '-so', '-psecret', path]);
      expect(content.equals(Buffer.alloc(3 * MiB, 7))).toBe(true);
    }
  });
}

test('an entry that ends a part and then fails leaves no empty part', async ({ tab, server }) => {
  const inputs = [server.file('f', KiB), { src: '/missing', size: MiB }];
  const { paths, report } = await save(tab, inputs, 'a.tar', 10 * KiB, { onError: 'skip' });
  assertEveryFileOnce(paths, [['f', KiB]]);
  expect([paths.length, report.skipped]).toEqual([1, ['missing']]);
});

test('the browser gets every one of many small parts @chromium', async ({ tab }) => {
  const names = [];
  tab.page.on('download', (download) => names.push(download.suggestedFilename()));
  await tab.run(() =>
    bundle(Array.from({ length: 14 }, (_, index) => ({ name: `${index}`, data: 'x' }))).save('a.tar', { partSize: 1 }),
  );
  await expect.poll(() => names.length).toBe(14);
});

test("'auto' leaves the picker its one file, and a wrong partSize is refused", async ({ tab }) => {
  const outcome = await tab.run(async () => {
    pickInto({});
    const job = bundle({ a: 'a' });
    await job.save('a.tar', { partSize: 'auto' });
    const wrong = [{ partSize: 0 }, { partSize: '1GB' }, { partSize: 1.5 }, { partSize: 9, via: 'picker' }];
    const errors = await Promise.all(wrong.map((options) => failure(bundle({ a: 'a' }).save('a.tar', options))));
    return [
      job.report.savedVia,
      ...errors.map(({ code, message }) => code === 'invalid-input' && message.includes('partSize')),
    ];
  });
  expect(outcome).toEqual(['picker', true, true, true, true]);
});
