import { rmSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { content, MiB } from '../../support/content.js';
import { expect, expectSaneProgress, OUTPUTS, test } from '../../support/fixtures.js';
import { drop, makeFolder, pickFolder } from '../../support/folder.js';
import { assertWhole, EXTRACTORS, members, run, scratch } from '../../support/judge.js';

const FILES = {
  'a.txt': 'text '.repeat(9000),
  zero: '',
  'deep/er/日本 é.bin': content('big', 5 * MiB + 1),
  ...Object.fromEntries(Array.from({ length: 130 }, (_, index) => [`many/${index}`, `${index}`])),
};

function expectSameTree(path, folder) {
  for (const extract of Object.values(EXTRACTORS)) {
    const into = scratch();
    extract(path, into);
    run('diff', ['-r', folder, join(into, 'picked')]);
  }
}

/** Drops paths on the page, and leaves a handle for the first in `handle` and a job for all in `job`. */
async function dropOn(tab, paths, options) {
  await tab.run((options) => {
    globalThis.handle = undefined;
    document.ondragover = (event) => event.preventDefault();
    document.ondrop = (event) => {
      event.preventDefault();
      globalThis.job = bundle(event.dataTransfer, options);
      event.dataTransfer.items[0].getAsFileSystemHandle().then((found) => Object.assign(globalThis, { handle: found }));
    };
  }, options);
  await drop(tab.page, paths);
  await tab.run(() => until(() => handle));
}

test.describe('real folders @chromium', () => {
  for (const gzip of [false, true]) {
    test(`one picked through an input is identical${gzip ? ', gzipped' : ''}`, async ({ tab }) => {
      const folder = makeFolder(FILES);
      utimesSync(join(folder, 'a.txt'), 1e9, 1e9);
      await pickFolder(tab, folder);
      for (const output of ['blob', 'stream']) {
        const { path, updates } = await tab.run(
          ([gzip, output]) => attempt(input.files, { gzip }, output),
          [gzip, output],
        );
        expectSameTree(path, folder);
        expect(members(path).find(({ name }) => name === 'picked/a.txt').mtime).toBe(1e9);
        expectSaneProgress(updates);
      }
    });

    test(`a directory handle is identical, empty folders too${gzip ? ', gzipped' : ''}`, async ({ tab }) => {
      const folder = makeFolder({ ...FILES, 'empty/inner/': '' });
      await dropOn(tab, [folder]);
      const { path, size } = await tab.run(
        async (gzip) => ({ ...(await attempt(handle, { gzip })), size: await archiveSize(handle) }),
        gzip,
      );
      expectSameTree(path, folder);
      if (!gzip) expect(statSync(path).size).toBe(size);
    });
  }

  test('a drop of a folder and a file is whole, long after its event', async ({ tab }) => {
    const folder = makeFolder({ ...FILES, 'empty/': '' });
    await dropOn(tab, [folder, join(makeFolder({ loose: 'x' }), 'loose')]);
    const path = await tab.run(async () => upload(await job.blob()));
    expectSameTree(path, folder);
    expect(members(path).at(-1).name).toBe('loose');
  });

  test("an ignore file among a project's dropped contents applies to the folders beside it", async ({ tab }) => {
    const files = { 'node_modules/a': '', 'src/.env': 'secret', 'src/main': 'main', 'src/dist': 'kept', 'dist/a': '' };
    const rules = 'node_modules/\n.env\n/dist\n';
    const folder = makeFolder({ ...files, '.gitignore': rules });
    const kept = { '.gitignore': rules, 'src/main': 'main', 'src/dist': 'kept' };
    const options = { ignoreFiles: ['.gitignore'] };
    await dropOn(
      tab,
      ['node_modules', 'src', '.gitignore', 'dist'].map((name) => join(folder, name)),
      options,
    );
    assertWhole(await tab.run(async () => upload(await job.blob())), kept);
    await dropOn(tab, [folder]);
    const { path } = await tab.run(
      async (options) => attempt(await Array.fromAsync(handle.values()), options),
      options,
    );
    assertWhole(path, kept);
  });

  // A folder input loses those whose link the file system happens to list first.
  test('a drop and a handle keep the folders that symlinks beside them point to', async ({ tab }) => {
    const names = [...'0123456789'];
    const folder = makeFolder(Object.fromEntries(names.map((name) => [`${name}/file`, name])));
    for (const name of names) symlinkSync(name, join(folder, `link${name}`));
    await dropOn(tab, [folder]);
    for (const path of await tab.run(async () => [await upload(await job.blob()), (await attempt(handle)).path])) {
      assertWhole(path, Object.fromEntries(names.map((name) => [`picked/${name}/file`, name])));
    }
  });

  test('handles, Files and URLs mix, and filter prunes a folder', async ({ tab, server }) => {
    server.file('remote', 9);
    await dropOn(tab, [makeFolder({ keep: '1', 'skip/x': '2' })]);
    const { path } = await tab.run(async () =>
      attempt(['/remote', handle, await handle.getFileHandle('keep')], {
        filter: ({ name }) => name !== 'picked/skip',
      }),
    );
    assertWhole(path, { remote: content('remote', 9), 'picked/keep': '1', keep: '1' });
  });

  test('resetting the input after the call loses nothing', async ({ tab }) => {
    await pickFolder(tab, makeFolder({ a: '1' }));
    const path = await tab.run(async () => {
      const job = bundle(input.files);
      input.value = '';
      return upload(await job.blob());
    });
    assertWhole(path, { 'picked/a': '1' });
  });

  test('large files are never copied into IndexedDB', async ({ tab }) => {
    await pickFolder(tab, makeFolder({ a: content('a', 40 * MiB), b: content('b', 40 * MiB) }));
    const written = await tab.run(async () => {
      const { put } = IDBObjectStore.prototype;
      let written = 0;
      IDBObjectStore.prototype.put = function (value, key) {
        written += value.blob?.size ?? 0;
        return put.call(this, value, key);
      };
      await bundle(input.files).blob();
      for await (const _ of bundle(input.files)) await sleep(20);
      return written;
    });
    expect(written).toBeLessThan(4096);
  });

  for (const [how, spoil] of Object.entries({ changed: (path) => writeFileSync(path, 'other'), deleted: rmSync })) {
    test(`a file that is ${how} after picking is an error that names it`, async ({ tab }) => {
      for (const size of [100, 3 * MiB]) {
        const folder = makeFolder({ fine: '1', spoilt: content('s', size) });
        utimesSync(join(folder, 'spoilt'), 1e9, 1e9);
        await pickFolder(tab, folder);
        await tab.run(() => [...input.files].map(({ size }) => size));
        spoil(join(folder, 'spoilt'));
        for (const output of OUTPUTS) {
          const { error } = await tab.run((output) => attempt(input.files, {}, output), output);
          expect(error).toMatchObject({ code: 'not-found', entry: 'picked/spoilt' });
        }
      }
    });
  }

  test('a file that is deleted before the page first looks at it is an error too', async ({ tab }) => {
    const folder = makeFolder({ gone: content('s', 100) });
    await pickFolder(tab, folder);
    rmSync(join(folder, 'gone'));
    expect((await tab.run(() => attempt(input.files))).error).toMatchObject({
      code: 'not-found',
      entry: 'picked/gone',
    });
  });

  test('ignoreFiles leaves out what git leaves out', async ({ tab }) => {
    const names =
      `a.log A.LOG keep.log top sub/top build/x sub/build/x other/build sub/b.log sub/c.tmp c.tmp sub/in/c.tmp
      doc/a.pdf doc/in/a.pdf #hash secret/open [x]/y [x]/z [x]/in/y sub/only sub/in/only`.split(/\s+/);
    const folder = makeFolder({
      ...Object.fromEntries(names.map((name) => [name, name])),
      '.gitignore':
        '\ufeff*.log\r\n# note\r\n!keep.log\r\n/top\r\nbuild/\r\ndoc/*.pdf  \r\n\\#hash\r\nsecret\r\n!secret/open\r\n',
      'sub/.gitignore': '!build/\n!b.log\n*.tmp\n/only\n\n',
      'secret/.gitignore': '!open',
      '[x]/.gitignore': 'y',
    });
    const repository = scratch();
    run('git', ['init', '-q', '--bare', '-b', 'main', repository]);
    const listed = run(
      'git',
      ['--git-dir', repository, '--work-tree', '.', 'ls-files', '-oz', '--exclude-per-directory=.gitignore'],
      { cwd: folder },
    );
    const kept = `${listed}`
      .split('\0')
      .filter(Boolean)
      .map((name) => `picked/${name}`);
    expect(kept).toContain('picked/sub/build/x');
    await dropOn(tab, [folder]);
    await pickFolder(tab, folder);
    const results = await tab.run(() =>
      Promise.all([input.files, handle].map((from) => attempt(from, { ignoreFiles: ['.gitignore'] }))),
    );
    for (const { path } of results) {
      expect(
        members(path)
          .filter(({ type }) => type === '0')
          .map(({ name }) => name)
          .sort(),
      ).toEqual(kept.sort());
    }
  });
});

test('a folder of the origin-private file system, or else its Files, is whole @core', async ({ tab }) => {
  const { path } = await tab.run(async () => {
    const files = {
      'top/a.txt': 'a',
      'top/in/日本': 'b'.repeat(2 ** 21),
      'top/.gitignore': '*.log',
      'top/in/x.log': '',
    };
    const options = { ignoreFiles: ['.gitignore'] };
    // WebKitGTK has no handles.
    if (!navigator.storage?.getDirectory)
      return attempt(
        Object.entries(files).map(([name, text]) => new File([text], name)),
        options,
      );
    const root = await navigator.storage.getDirectory();
    for (const [path, text] of Object.entries(files)) {
      let folder = root;
      for (const name of path.split('/').slice(0, -1)) folder = await folder.getDirectoryHandle(name, { create: true });
      const file = await folder.getFileHandle(path.split('/').at(-1), { create: true });
      await new Blob([text]).stream().pipeTo(await file.createWritable());
    }
    return attempt(root, options);
  });
  assertWhole(path, { 'top/a.txt': 'a', 'top/in/日本': 'b'.repeat(2 ** 21), 'top/.gitignore': '*.log' });
});
