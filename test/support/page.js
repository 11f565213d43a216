// Runs in the page: puts the library and a few helpers where in-page test code finds them.
import * as tarhaul from 'tarhaul';
import { bzip2 } from 'tarhaul/bzip2';
import fetchToTar from 'tarhaul/fetch-to-tar';
import { lzma } from 'tarhaul/lzma';
import mktar from 'tarhaul/mktar';
import * as read from 'tarhaul/read';
import { xz } from 'tarhaul/xz';
import { zip } from 'tarhaul/zip';
import { zstd } from 'tarhaul/zstd';

// Taken now, so that a test may slow the page's timers without slowing these helpers.
const { setTimeout } = globalThis;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const settle = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

const helpers = {
  sleep,
  settle,
  unhandled: [],
  /** The `job` of the last `attempt`, and the `outcome` of the last `begin`. */
  latest: {},

  async until(condition) {
    while (!(await condition())) await sleep(10);
  },

  /** Sends an archive to the test's server, and gives the path where it landed. */
  upload: async (body) => (await fetch('/upload', { method: 'POST', body })).text(),

  /** What a promise rejects with, as plain data. */
  failure: (promise) =>
    promise.then(
      () => ({ name: 'no failure' }),
      (error) => ({
        name: error?.name,
        code: error?.code,
        entry: error?.entry,
        status: error?.status,
        message: error?.message,
      }),
    ),

  /** Runs a job to one of its outputs, and gives the uploaded archive's path or the error, with all that it told. */
  async attempt(inputs, options = {}, output = 'blob', make = tarhaul.bundle) {
    const updates = [];
    const job = make(inputs, { onProgress: (progress) => updates.push(progress), ...options });
    helpers.latest.job = job;
    const result = helpers.outputs[output](job);
    const error = await helpers.failure(result);
    const skipped = job.report.skipped.map(({ name, error }) => ({ name, code: error.code, status: error.status }));
    const told = { updates, report: { ...job.report, skipped } };
    return error.name === 'no failure' ? { ...told, path: await helpers.upload(await result) } : { ...told, error };
  },

  /** Starts an `attempt` with short waits between retries, and leaves it running. */
  begin(inputs, options, output, make) {
    helpers.latest.outcome = helpers.attempt(inputs, { retry: { delay: 10 }, ...options }, output, make);
  },

  /** Whether an entry of the latest job stands at exactly this many bytes. */
  standsAt: (count) => helpers.latest.job.progress.active.some(({ bytes }) => bytes === count),

  outputs: {
    blob: (job) => job.blob(),
    async stream(job) {
      const chunks = [];
      for await (const chunk of job) chunks.push(chunk);
      return new Blob(chunks);
    },
    /** Through a stand-in for the picker, which no driver can operate. */
    async save(job) {
      const chunks = [];
      helpers.pickInto({ write: (chunk) => void chunks.push(chunk) });
      await job.save('archive.tar');
      return new Blob(chunks);
    },
  },

  /** Makes the save picker give a file that writes to `sink`. */
  pickInto(sink) {
    globalThis.showSaveFilePicker = async () => ({ createWritable: async () => new WritableStream(sink) });
  },

  /** What the library's database holds, read without the library. */
  async stored() {
    const opening = indexedDB.open('tarhaul');
    opening.onupgradeneeded = () => opening.transaction.abort();
    const database = await settle(opening).catch(() => undefined);
    if (!database) return { jobs: 0, segments: 0, bytes: 0 };
    const transaction = database.transaction(['jobs', 'segments']);
    const [jobs, segments] = await Promise.all(
      ['jobs', 'segments'].map((name) => settle(transaction.objectStore(name).getAll())),
    );
    database.close();
    return {
      jobs: jobs.length,
      segments: segments.length,
      bytes: segments.reduce((sum, { blob }) => sum + blob.size, 0),
    };
  },
};

addEventListener('unhandledrejection', ({ reason }) => helpers.unhandled.push(`${reason}\n${reason?.stack}`));
addEventListener('error', ({ message }) => helpers.unhandled.push(message));
Object.assign(globalThis, tarhaul, read, { fetchToTar, mktar, zip, bzip2, xz, lzma, zstd }, helpers);

/** The page's half of test/support/remote.js. */
async function obey(url) {
  const { fetch } = globalThis;
  for (let outcome = {}; ; ) {
    const { code, argument } = await (await fetch(url, { method: 'POST', body: JSON.stringify(outcome) })).json();
    try {
      outcome = { value: await new Function(`return ${code}`)()(argument) };
    } catch (error) {
      outcome = { error: `${error}\n${error?.stack}` };
    }
  }
}
if (location.hash) obey(location.hash.slice(1)).catch(() => {});
