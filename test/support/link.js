// A far network on loopback: a delay before each answer, a top speed for each connection, and one link that all share.
import { setTimeout as sleep } from 'node:timers/promises';
import { KiB, MiB } from './content.js';
import { sendFile } from './server.js';

export const FAR = { latency: 80, connectionRate: 4 * MiB, linkRate: 24 * MiB };

const STEP = 64 * KiB;
/** Timers fire late. A sender may make up for this much of that, and so never for time that it stood idle. */
const SLACK_MS = 15;

/** Gives the time at which `bytes` more will have passed at `rate` bytes a second. */
export function pacer(rate, now) {
  let free = 0;
  return (bytes) => {
    free = Math.max(free, now() - SLACK_MS) + (bytes * 1000) / rate;
    return free;
  };
}

/** Gives a function like `sendFile` whose answers all go over one such link. */
export function shapedLink({ latency, connectionRate, linkRate } = FAR, now = () => performance.now()) {
  const link = pacer(linkRate, now);
  return async (request, response, options) => {
    await sleep(latency);
    const connection = pacer(connectionRate, now);
    const before = async (bytes) => {
      const wait = Math.max(connection(bytes), link(bytes)) - now();
      if (wait > 0) await sleep(wait);
    };
    return sendFile(request, response, { step: STEP, before, ...options });
  };
}
