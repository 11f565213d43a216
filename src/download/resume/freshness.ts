// Whether a file that an earlier run has finished is still the one on the server.

import type { FileRecord } from '../../storage/records.js';
import { placeOf } from '../answers/place.js';
import { versionOf } from '../answers/version.js';
import type { Asking, Resource } from '../resource.js';

/** Apache and Caddy mark the ETag of what they compress. */
const withoutCoding = (validator: string): string => validator.replace(/-(gzip|br|zstd|deflate)"$/, '"');

/** Gives `undefined` where the server does not tell. Throws where it answers with something that is not the file. */
export async function isCurrent(resource: Resource, file: FileRecord): Promise<boolean | undefined> {
  if (!file.validator || !resource.repeatable) return undefined;
  const unless = file.foreign ? undefined : file.etag;
  const current = await compare(resource, file, { range: { start: 0, end: 1 }, unless });
  if (current !== false || file.length === file.size) return current;
  // It came compressed, and a range never is. A server may keep the two as files of their own.
  return (await compare(resource, file, { head: true })) ?? false;
}

async function compare(resource: Resource, file: FileRecord, asking: Asking): Promise<boolean | undefined> {
  const connection = resource.connect();
  const reply = await resource
    .ask(connection, { ...asking, known: file })
    // The stored bytes are still one true version of the file.
    .catch((error: unknown) => (connection.response ? Promise.reject(error) : undefined))
    .finally(() => connection.close());
  if (!reply) return undefined;
  const { response, verdict } = reply;
  if (response.status === 304) return true;
  // The file is empty now, so fetching it again costs nothing.
  if (response.status === 416) return false;
  if (!response.ok || response.status === 202) return undefined;
  if (verdict.kind === 'refused') throw verdict.error;
  const total = placeOf(response, undefined, undefined)?.total;
  // A length of 1 may be our own range, sent as a 200.
  if (total !== undefined && ![1, file.size, file.length].includes(total)) return false;
  const { validator } = versionOf(response, undefined);
  if (validator === undefined) return undefined;
  return withoutCoding(validator) === withoutCoding(file.validator ?? '');
}
