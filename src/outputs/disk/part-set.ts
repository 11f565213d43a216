import { bytesToHex } from '@noble/hashes/utils.js';
import { hashOf } from '../../evidence/listing.js';
import type { PackOptions } from '../../formats/zip/stored.js';
import type { PipelineOptions } from '../../pipeline/types.js';
import { utf8 } from '../../platform/bytes.js';
import { load } from '../../platform/load.js';

/** Stands for all that parts must share in order to belong together. It is stored, and begins with the file name. */
export async function setOf(fileName: string, options: PipelineOptions & PackOptions, jobId: string): Promise<string> {
  const { prefix, manifest, password } = options;
  return JSON.stringify([fileName, prefix, manifest, ...(password ? [await checkOf(password, jobId)] : [])]);
}

/** The tag of an empty entry. It tells no more of the password than the parts themselves do. */
async function checkOf(password: string, jobId: string): Promise<string> {
  const { Aes } = await load('passwords', () => import('../../formats/zip/aes.js'));
  const salt = utf8(hashOf(jobId)).slice(0, 16);
  return bytesToHex((await Aes.open(utf8(password), salt)).tag());
}
