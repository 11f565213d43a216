import { discarded } from '../../platform/collector.js';
import { demand, ignore, isAbort, TarhaulError } from '../../platform/errors.js';
import { load } from '../../platform/load.js';
import { abortable } from '../../platform/waiting.js';
import { lock, lockName } from '../../storage/locks.js';
import type { Archive } from '../output.js';
import type { News, Question } from './helper/messages.js';
import { notWritten, pour, type Sink } from './sink.js';
import type { OnFile } from './types.js';

/** How long the helper page and its service worker get to answer. StreamSaver itself would wait for ever. */
const ANSWER_MS = 5000;
/** Firefox stops a service worker that has had no message for 30 seconds, even in the middle of a download. */
const CHECK_MS = 5000;

/** StreamSaver loads one helper page in a page's life, so the first that worked serves every later download. */
let working: string | undefined;

const unusable = (why: string): TarhaulError => new TarhaulError('unsupported', `StreamSaver cannot be used: ${why}.`);

/**
 * Resolves, with what writes the archive, once the browser has really asked for the download. Until then, another way
 * can still be taken.
 */
export async function openStreamSaver(
  archive: Archive,
  fileName: string,
  helperUrl: string | undefined,
  onFile: OnFile,
): Promise<() => Promise<void>> {
  const { signal } = archive;
  demand(helperUrl, 'via "streamsaver" needs streamSaverUrl.');
  const url = new URL(helperUrl, document.baseURI);
  if (url.origin !== location.origin) throw unusable("streamSaverUrl must be on the page's own origin");
  // StreamSaver's own test for Safari, where it would gather the whole file in memory.
  if (!navigator.serviceWorker || 'safari' in window || 'WebKitPoint' in window) {
    throw unusable('it needs https, service workers, and a browser other than Safari');
  }
  const { default: streamSaver } = await load('StreamSaver', () => import('streamsaver'));
  if (!streamSaver.TransformStream) throw unusable('this browser cannot transfer streams');

  const helper = new Helper(working ?? url.href, signal);
  await helper.expect('watching', "the helper page does not respond. Serve tarhaul's own at streamSaverUrl");
  working ??= url.href;
  streamSaver.mitm = working;
  const writer = streamSaver.createWriteStream(fileName, { pathname: helper.id }).getWriter();
  writer.closed.catch(ignore);
  await helper.expect('started', 'the browser did not start the download').catch((error: unknown) => {
    // Should it start after all, it must not hang there.
    writer.abort().catch(ignore);
    throw error;
  });

  const finished = helper.hear('finished');
  finished.catch(ignore);
  const sink: Sink = {
    // On its way to the worker a chunk is gathered and then cloned, which leaves two more copies.
    write: (bytes) => writer.write(bytes).then(() => discarded(2 * bytes.length)),
    abort: (reason) => writer.abort(`${reason}`),
    close: () => writer.close().then(() => finished),
    closed: finished,
  };
  return () => {
    try {
      onFile({ name: fileName, via: 'streamsaver' });
    } catch (error) {
      // So the sink is aborted, and the download does not hang.
      archive.job.fail(error);
    }
    return pour(archive, sink, notDownloaded);
  };
}

/** In the browser's download list the user can cancel. */
function notDownloaded(cause: unknown): never {
  if (cause instanceof TarhaulError || isAbort(cause)) throw cause;
  notWritten(cause);
}

/** Our own line to the service worker, for what StreamSaver does not tell. It lasts until the signal aborts. */
class Helper {
  readonly id = crypto.randomUUID();
  readonly #frame = document.createElement('iframe');
  readonly #signal: AbortSignal;
  #listener: (news: News) => void = ignore;

  constructor(url: string, signal: AbortSignal) {
    this.#signal = signal;
    signal.throwIfAborted();
    // The worker fails the download if it gets this lock, as it does when the page goes.
    const held = lock(this.id, true).catch(() => undefined);
    const onload = (): void => void held.then((unlock) => this.#ask('watch', unlock && lockName(this.id)));
    Object.assign(this.#frame, { hidden: true, src: url, onload });
    document.body.append(this.#frame);
    const timer = setInterval(() => this.#ask('check'), CHECK_MS);
    signal.addEventListener('abort', () => {
      clearInterval(timer);
      this.#frame.remove();
      held.then((unlock) => unlock?.());
    });
  }

  hear(wanted: News): Promise<undefined> {
    return new Promise((resolve, reject) => {
      this.#listener = (news) => {
        if (news === wanted) resolve(undefined);
        if (news === 'cancelled') reject(new DOMException('The download was cancelled in the browser.', 'AbortError'));
        if (news === 'lost') reject(unusable('its service worker is not running, so the file is not complete'));
      };
    });
  }

  expect(wanted: News, otherwise: string): Promise<unknown> {
    const late = new Promise((_, reject) => setTimeout(reject, ANSWER_MS, unusable(otherwise)));
    return abortable(Promise.race([this.hear(wanted), late]), this.#signal);
  }

  #ask(tarhaul: Question['tarhaul'], lock?: string): void {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data }: MessageEvent<News>) => this.#listener(data);
    this.#frame.contentWindow?.postMessage({ tarhaul, id: this.id, lock } satisfies Question, location.origin, [port2]);
  }
}
