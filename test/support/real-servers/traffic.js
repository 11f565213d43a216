// What a proxy has seen of a job's requests.
import { KiB } from '../content.js';

/** No spare request that only checks something asks for more. */
const LONGEST_PROBE = 64 * KiB;
const TRIES = 3;

const rangeOf = ({ request }) => /^range: bytes=(.*)/im.exec(request)?.[1];

/** For the message of an assertion. */
export const trafficOf = ({ exchanges }) =>
  exchanges.map((exchange) => `${exchange.sent} for ${rangeOf(exchange) ?? 'all'}`).join(', ');

/** Whether a stretch in the middle of a file of `size` bytes got a connection of its own. */
const wasSplit = ({ exchanges }, size) =>
  exchanges.some((exchange) => {
    const [start, last] = (rangeOf(exchange) ?? '').split('-');
    return last && +last < size - 1 && last - start > LONGEST_PROBE;
  });

/**
 * Gives what `attempt` gives, from a run in which the job kept to one connection, or else from the last.
 * A busy machine makes loopback start like a far link. The job then adds connections, whose buffers overlap, and the
 * count of bytes says nothing about carrying on after a cut.
 */
export async function onOneConnection(proxy, size, attempt) {
  for (let tries = 1; ; tries++) {
    const result = await attempt();
    if (tries === TRIES || !wasSplit(proxy, size)) return result;
  }
}
