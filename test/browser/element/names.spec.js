// What a file name makes of a download.
import { readFileSync } from 'node:fs';
import { content, KiB } from '../../support/content.js';
import { downloaded, expectZip, firstMiBStored, held, press, set, test } from '../../support/element.js';
import { expect } from '../../support/fixtures.js';
import { assertWhole } from '../../support/judge.js';

const link = (href) => `<a href="${href}">link</a>`;
const FILES = { 'a.pdf': content('a.pdf', KiB), 'b.pdf': content('b.pdf', KiB) };

test.describe('file names @chromium', () => {
  for (const [filename, saved, count] of [
    ['Holiday photos', 'Holiday photos.zip', 2],
    ['john.doe', 'john.doe.zip', 1],
    ['book.CBZ', 'book.CBZ', 2],
    ['report.pdf', 'report.pdf.zip', 2],
    ['photos.7z', 'photos.7z.zip', 2],
  ]) {
    test(`"${filename}" for ${count} of the links gives the zip "${saved}"`, async ({ open, server }) => {
      const files = Object.entries(FILES).slice(0, count);
      const children = files.map(([name]) => link(server.file(name, KiB))).join('');
      const page = await open({ attributes: `filename="${filename}"`, children });
      expect(await expectZip(page, 'Download all', Object.fromEntries(files))).toBe(saved);
    });
  }

  test("a format of the app's keeps an extension of its own, and not another format's", async ({ open, server }) => {
    const page = await open({ children: link(server.file('a', KiB)) });
    for (const [filename, saved] of Object.entries({ 'a.project': 'a.project', 'a.zip': 'a.zip.tar' })) {
      await set(page, { filename, options: { format: 'tar' } });
      const download = await downloaded(page, () => press(page, 'Download all'));
      expect(download.suggestedFilename()).toBe(saved);
      assertWhole(await download.path(), { a: content('a', KiB) });
    }
  });

  test('one link under its own kind of name is saved as it is, across a reload too', async ({ open, server }) => {
    const { src, release, files } = held(server);
    const page = await open({ attributes: 'filename="report.pdf" resume-key="report"', children: link(src) });
    await press(page, 'Download all');
    await firstMiBStored(page);
    await page.reload();
    release();
    const download = await downloaded(page, () => press(page, 'Continue'));
    expect(download.suggestedFilename()).toBe('report.pdf');
    expect(readFileSync(await download.path()).equals(files.big)).toBe(true);
  });

  test('a document that is itself a zip is not wrapped in another', async ({ open, server }) => {
    const page = await open({ attributes: 'filename="report.docx"', children: link(server.file('7', KiB)) });
    const download = await downloaded(page, () => press(page, 'Download all'));
    expect(readFileSync(await download.path()).equals(content('7', KiB))).toBe(true);
  });

  test('base keeps the folders of its links', async ({ open, server }) => {
    const serve = (name) => link(server.route(`/study/${name}/reads.fa`, (_, response) => response.end(name)));
    const page = await open({ attributes: 'base="/study/"', children: serve('ill') + serve('well') });
    await expectZip(page, 'Download all', { 'ill/reads.fa': 'ill', 'well/reads.fa': 'well' });
  });
});
