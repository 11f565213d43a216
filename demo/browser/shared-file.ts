// The encrypted file of a shared link.
import type { Entry } from 'tarhaul';
import type { Order } from 'tarhaul/downloads';
import { aesGcm } from './aes-gcm.js';
import { options } from './options.js';

export const SHARED_KEY = 'encrypted';
const INFO_NONCE = new Uint8Array(12).fill(0xff);

export type SharedFile = Entry & { name: string; size: number };

/**
 * Opens the file's sealed name and size, which shows whether the key is right before anything is downloaded or
 * overwritten. Gives `undefined` for a wrong key.
 */
export async function unlock(hex: string): Promise<SharedFile | undefined> {
  if (!/^[\da-f]{32}$/i.test(hex)) return undefined;
  const response = await fetch('/encrypted.info');
  if (!response.ok) throw Object.assign(new Error('The shared file has no description.'), { status: response.status });
  const sealed = await response.arrayBuffer();
  const bytes = Uint8Array.from(hex.match(/../g) ?? [], (digits) => Number.parseInt(digits, 16));
  const key = await crypto.subtle.importKey('raw', bytes, 'AES-GCM', false, ['decrypt']);
  const info = await crypto.subtle.decrypt({ name: 'AES-GCM', iv: INFO_NONCE }, key, sealed).catch(() => undefined);
  if (!info) return undefined;
  sessionStorage.setItem(SHARED_KEY, hex);
  return { ...JSON.parse(new TextDecoder().decode(info)), src: '/encrypted.bin', pipeThrough: () => aesGcm(key) };
}

/** A list of checksums would need an archive around the file. */
export const sharedOptions = (): Order['options'] => ({ ...options(), manifest: false });

/** The key stays in this tab, so that the download goes on while its user looks at other pages. */
export async function restoreShared(): Promise<Order | undefined> {
  const file = await unlock(sessionStorage.getItem(SHARED_KEY) ?? '');
  return file && { filename: file.name, inputs: [file], options: sharedOptions() };
}
