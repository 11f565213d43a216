// The build bundles this file into a string, so that it needs no help from an app's bundler.
import { concat } from '../../platform/bytes.js';
import { deflateTask, type Task } from './deflate.js';

self.onmessage = ({ data }: MessageEvent<Task>) => {
  const output = concat([...deflateTask(data)].flat());
  postMessage(output, { transfer: [output.buffer] });
};
