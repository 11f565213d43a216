// The build bundles this file into a string, so that it needs no help from an app's bundler.
import { deflateTask, type Task } from './task.js';

/** The pool expects its answers in order. */
let queue = Promise.resolve();

self.onmessage = ({ data }: MessageEvent<Task>) => {
  queue = queue
    .then(() => deflateTask(data))
    .then((output) => postMessage(output, { transfer: [output.buffer] }))
    // A rejection would not reach the pool. An empty answer hands the task back.
    .catch(() => postMessage(undefined));
};
