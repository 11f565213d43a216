/** Runs in a page, and counts the files that are stored as complete. That mark may follow a file's bytes by a second. */
export async function countCompleteFiles() {
  if (!(await indexedDB.databases()).some(({ name }) => name === 'tarhaul')) return 0;
  const done = (request) =>
    new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
  const database = await done(indexedDB.open('tarhaul'));
  const segments = await done(database.transaction('segments').objectStore('segments').getAll());
  database.close();
  const files = segments.flatMap(({ spans = [] }) => spans.map(({ file }) => file));
  return new Set(files.filter((file) => file?.size !== undefined).map(({ name }) => name)).size;
}
