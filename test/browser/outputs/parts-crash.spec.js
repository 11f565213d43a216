// Parts as the browsers' own downloads, through a reload and a killed browser.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { content, MiB } from '../../support/content.js';
import { expect, test } from '../../support/fixtures.js';
import { asTree, readTree, scratch } from '../../support/judge.js';
import { checkedIn, extractParts, filesOf, holdLongTimers, serve, waitUntilBegun } from '../../support/parts.js';
import { launchSaving, savedIn } from '../../support/quota.js';
import { gate } from '../../support/server.js';

const SIZE = 3 * MiB;
const FILES = filesOf(8, SIZE);

/** Starts the job, in parts of two files, and waits until it has saved this many. */
const saveUpTo = (tab, urls, count) =>
  tab.run(
    ([urls, count]) => {
      globalThis.job = bundle(urls, { resumeKey: 'k', manifest: true });
      globalThis.saved = job.save('all.zip', { partSize: 7 << 20 });
      return Promise.race([saved, until(() => job.report.parts?.length >= count)]);
    },
    [urls, count],
  );

test('parts with a manifest survive a reload and a killed browser @core', async ({ engine, server }) => {
  test.slow();
  const profile = scratch();
  const downloads = join(profile, 'downloads');
  mkdirSync(downloads);
  const urls = serve(server, FILES);
  const [second, third] = [gate(), gate()];
  server.file('f3', SIZE, { stallAt: SIZE - 1, gate: second });
  server.file('f5', SIZE, { stallAt: SIZE - 1, gate: third });

  const before = await launchSaving(engine, profile, server.url);
  try {
    await saveUpTo(before.tab, urls, 1);
    await waitUntilBegun(engine, before.tab);
    await before.tab.reload();
    await savedIn(downloads, 1);
    // However late the kill comes, the second part must not have had its time.
    await before.tab.run(holdLongTimers);
    second.open();
    await saveUpTo(before.tab, urls, 2);
  } finally {
    await before.driver.kill();
  }
  // However far the browser had come with the second part, the worst is that nothing of it is left.
  for (const name of readdirSync(downloads)) if (name !== 'all-1.zip') rmSync(join(downloads, name));

  third.open();
  const { driver, tab } = await launchSaving(engine, profile, server.url);
  try {
    await saveUpTo(tab, urls, 4);
    const { parts } = await tab.run(() => saved.then(() => job.report));
    expect(parts).toEqual([1, 2, 3, 4].map((number) => ({ name: `all-${number}.zip`, earlier: number === 1 })));
    const paths = await savedIn(downloads, 4);
    expect(paths.map((path) => basename(path))).toEqual(parts.map(({ name }) => name));
    const folder = extractParts(paths);
    expect(checkedIn(folder)).toBe(FILES.length);
    const { SHA256SUMS: _, ...files } = readTree(folder);
    expect(files).toEqual(asTree(Object.fromEntries(FILES.map(([name]) => [name, content(name, SIZE)]))));
    expect(await tab.run(() => storedJobs())).toEqual([]);
  } finally {
    await driver.close();
  }
});
