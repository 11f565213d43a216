import { Pace } from '../download/pace.js';
import { demand } from '../errors.js';
import { collect } from '../inputs/collect.js';
import type { Inputs } from '../inputs/types.js';
import { openStore } from '../spool/indexeddb.js';
import { Spool } from '../spool/spool.js';
import type { Store } from '../spool/store.js';
import { abortable, Waiting } from '../waiting.js';
import type { Context } from './context.js';
import { createWriter } from './headers.js';
import { layOut } from './layout.js';
import { checkOptions } from './options.js';
import { Meter } from './progress.js';
import { stitch } from './stitch.js';
import type { BundleOptions, Job, Report } from './types.js';

const PROGRESS_MS = 100;

/**
 * Makes one archive of URLs, files and data. Nothing happens until an output of the job is asked for.
 *
 * @example
 * const blob = await bundle(['/photos/1.jpg', { name: 'raw/2.cr3', src: '/api/files/2' }]).blob();
 */
export function bundle(inputs: Inputs, options: BundleOptions = {}): Job {
  const controller = new AbortController();
  const { signal } = controller;
  const fail = (reason?: unknown): void => controller.abort(reason);
  const report: Report = { storage: 'none', skipped: [], renamed: [], resumedBytes: 0 };
  const meter = new Meter();
  const waiting = new Waiting(signal);
  const open = async (): Promise<Store> => {
    const store = await openStore(options.storage);
    report.storage = store.kind;
    return store;
  };
  const spool = new Spool(open, waiting, fail);
  let started = false;

  async function run<T>(output: (context: Context) => Promise<T>): Promise<T> {
    demand(!started, 'A job gives one output, once. Call bundle() again for another.');
    started = true;
    checkOptions(options);
    const tell = (): void => {
      try {
        if (!signal.aborted) options.onProgress?.(meter.read());
      } catch (error) {
        fail(error);
      }
    };
    for (const outer of [options.signal, options.fetchOptions?.signal]) {
      if (outer?.aborted) fail(outer.reason);
      outer?.addEventListener('abort', () => fail(outer.reason), { signal });
    }
    const ticker = setInterval(tell, PROGRESS_MS);
    try {
      signal.throwIfAborted();
      const result = await abortable(
        output({ options, waiting, spool, meter, report, fail, pace: new Pace() }),
        signal,
      );
      clearInterval(ticker);
      await spool.close();
      signal.throwIfAborted();
      meter.ended = true;
      tell();
      signal.throwIfAborted();
      return result;
    } catch (error) {
      fail(error);
      await spool.close();
      throw signal.reason;
    } finally {
      clearInterval(ticker);
      fail();
    }
  }

  return {
    blob: () =>
      run(async (context) => {
        const collection = collect(inputs, options);
        const writer = createWriter(options);
        const [blob] = await Promise.all([
          stitch(layOut(collection, writer, context), writer.type, context),
          spool.store(),
        ]);
        return blob;
      }),
    cancel: fail,
    report,
    get progress() {
      return meter.read();
    },
  };
}
