import { eventually, expect, expectNothingKept, expectRows, test } from '../../support/site/fixtures.js';

/** { name: bytes } of the folder. A file that is being written may go while it is read. */
const folderIn = (tab) =>
  tab.run(async () => {
    const files = {};
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('Photos', { create: true });
    for await (const [name, handle] of folder) {
      const bytes = await handle
        .getFile()
        .then((file) => file.arrayBuffer())
        .catch(() => []);
      files[name] = btoa(String.fromCharCode(...new Uint8Array(bytes)));
    }
    return files;
  });

const encoded = (files, count) =>
  Object.fromEntries(
    Object.entries(files)
      .slice(0, count)
      .map(([name, bytes]) => [name, bytes.toString('base64')]),
  );

/** A folder in the origin-private file system stands in for the picked one. */
async function beginFolder(enter) {
  const { tab, site } = await enter({ button: 'folder' });
  await tab.run(() => {
    window.showDirectoryPicker = async () =>
      (await navigator.storage.getDirectory()).getDirectoryHandle('Photos', { create: true });
  });
  await tab.press('Save to a folder');
  site.bucket.allow(4);
  await eventually(() => folderIn(tab)).toMatchObject(encoded(site.files, 4));
  return { tab, site };
}

async function expectFolderSaved(site, tab, told) {
  site.bucket.allow();
  await expectRows(tab, 'saved');
  expect(await folderIn(tab)).toEqual(encoded(site.files));
  await expectNothingKept(tab);
  await eventually(() => site.told).toEqual(told);
  // Of the first four, the server is asked for the size.
  const later = Object.keys(site.files).slice(4);
  expect(site.bucket.sent().filter((name) => later.includes(name))).toEqual(later);
}

test('a folder download goes on by itself where the permission was kept @chromium', async ({ enter }) => {
  const { tab, site } = await beginFolder(enter);
  await tab.follow('News');
  await site.expectRunningIn(tab);
  await expectFolderSaved(site, tab, []);
});

test('a folder download asks for one click where the permission was lost @chromium', async ({ enter }) => {
  const { tab, site } = await beginFolder(enter);
  await tab.page.addInitScript(() => {
    let state = 'prompt';
    FileSystemHandle.prototype.queryPermission = async () => state;
    FileSystemHandle.prototype.requestPermission = async () => {
      if (!navigator.userActivation.isActive) throw new DOMException('It takes a click.', 'SecurityError');
      if (state === 'prompt') probe.tell('permission prompt');
      state = 'granted';
      return state;
    };
  });
  for (const link of ['News', 'About']) {
    await tab.follow(link);
    await expectRows(tab, 'stopped: needsPermission');
  }
  expect(new Set(site.askers)).toEqual(new Set(['/album']));
  await tab.press('Continue');
  await expectFolderSaved(site, tab, ['permission prompt']);
});
