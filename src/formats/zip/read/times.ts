import type { Bytes } from '../../../platform/bytes.js';
import { type CentralHeader, findField } from './headers.js';
import { u32 } from './numbers.js';

const NTFS_FIELD = 0x000a;
const TIME_FIELD = 0x5455;
/** Info-ZIP's first field, and PKWARE's. Each has two times, and may have the owner after them. */
export const OLD_UNIX_FIELDS = [0x5855, 0x000d];

const NTFS_TIMES_TAG = 1;
const NTFS_TIMES_LENGTH = 24;
const NTFS_TICKS_PER_MS = 10_000n;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;
const FIRST_DOS_YEAR = 1980;
/** When a signed count of seconds runs out. */
const OVERFLOW_YEAR = 2038;

const dosYear = ({ dosDate }: CentralHeader): number => FIRST_DOS_YEAR + (dosDate >> 9);

/** In local time. Some tools write a date of zero, which would fall into 1979. */
function dosTime(header: CentralHeader): Date {
  const { dosDate: date, dosTime: time } = header;
  const month = ((date >> 5) & 15) - 1;
  const stated = new Date(dosYear(header), month, date & 31, time >> 11, (time >> 5) & 63, 2 * (time & 31));
  return stated.getFullYear() < FIRST_DOS_YEAR ? new Date(FIRST_DOS_YEAR, 0) : stated;
}

function ntfsTime(extra: Bytes): Date | undefined {
  const field = findField(extra, NTFS_FIELD);
  const times = field && findField(field.subarray(4), NTFS_TIMES_TAG);
  if (times?.length !== NTFS_TIMES_LENGTH) return undefined;
  const ticks = new DataView(times.buffer, times.byteOffset).getBigUint64(0, true);
  return new Date(Number(ticks / NTFS_TICKS_PER_MS) - MS_FROM_1601_TO_1970);
}

function unixSeconds(extra: Bytes): number | undefined {
  const field = findField(extra, TIME_FIELD);
  if (field && field.length >= 5) return u32(field, 1);
  for (const id of OLD_UNIX_FIELDS) {
    const old = findField(extra, id);
    if (old && old.length >= 8) return u32(old, 4);
  }
  return undefined;
}

/** The time of the last change, from the most exact field that there is. */
export function modified(header: CentralHeader): Date {
  const exact = ntfsTime(header.extra);
  if (exact) return exact;
  const seconds = unixSeconds(header.extra);
  if (seconds === undefined) return dosTime(header);
  // The same 32 bits stand for 1903 and for 2040. The DOS date tells which.
  return new Date(1000 * (dosYear(header) >= OVERFLOW_YEAR ? seconds : seconds | 0));
}
