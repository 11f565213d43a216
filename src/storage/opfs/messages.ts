import type { Bytes } from '../../platform/bytes.js';

/** Asks the worker for a new file. */
export interface Task {
  /** The folders from the root down. */
  path: string[];
  name: string;
  /** Views of one buffer, which is transferred. */
  chunks: Bytes[];
  /** The bytes must survive a power cut. */
  durable: boolean;
}

export interface Answer {
  /** The chunks' buffer, transferred back. */
  buffer?: ArrayBuffer;
  file?: File;
  error?: { name: string; message: string };
}
