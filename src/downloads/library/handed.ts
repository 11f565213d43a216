import { download } from '../../index.js';
import { MiB } from '../../platform/bytes.js';
import { isAbort } from '../../platform/errors.js';
import { expectSpace } from '../../storage/free-space.js';
import type { KeptArchive } from '../model/state.js';

/** An archive of this size is in no other download's way. */
const SMALL = 16 * MiB;

const large = new Set<Handed>();
let running = 0;

/** Every download must pass through this, to get the room that it may need. */
export async function withRoom(start: () => Promise<void>): Promise<void> {
  for (const handed of large) handed.letGo();
  running++;
  await start().finally(() => running--);
}

/**
 * The Blob that a link download has handed over, for Save again: a page cannot tell whether the browser kept the file.
 * It takes up room in the quota, so a large one is kept only while nothing else is being downloaded.
 */
export class Handed implements KeptArchive {
  readonly #name: string;
  readonly #onGone: () => void;
  readonly mayShare: boolean = false;
  #blob: Blob | undefined;

  constructor(name: string, blob: Blob, onGone: () => void) {
    this.#name = name;
    this.#onGone = onGone;
    if (blob.size > SMALL && running) return;
    this.#blob = blob;
    this.mayShare = !!globalThis.navigator?.canShare?.(this.#toShare(blob));
    if (blob.size > SMALL) large.add(this);
  }

  get isKept(): boolean {
    return !!this.#blob;
  }

  letGo(): void {
    if (!this.#blob) return;
    // A job that finds the quota full must know that it is worth waiting.
    if (large.delete(this)) expectSpace(this.#blob.size);
    this.#blob = undefined;
    this.#onGone();
  }

  /** In an app on an iPhone's home screen, a link download does nothing. */
  async share(): Promise<void> {
    if (this.#blob)
      await navigator.share(this.#toShare(this.#blob)).catch((error) => isAbort(error) || console.error(error));
  }

  #toShare(blob: Blob): ShareData {
    return { files: [new File([blob], this.#name, { type: blob.type })] };
  }

  async again(): Promise<void> {
    if (this.#blob) await download(this.#blob, { storage: 'memory' }).save(this.#name, { via: 'download' });
  }
}
