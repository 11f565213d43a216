import assert from 'node:assert/strict';
import { closeSync, openSync, symlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { TarhaulError } from 'tarhaul';
import { entries } from 'tarhaul/read';
import { compress, inChunks, reseal } from '../../support/archives.js';
import { MiB } from '../../support/content.js';
import { makeFolder } from '../../support/folder.js';
import { GNU_TAR, run } from '../../support/judge.js';
import { seeded } from '../../support/random.js';

const SEEDS = Number(process.env.FUZZ_SEEDS ?? 4000);
const TOKENS = [
  '77777777777',
  '00000000000',
  '\xff\xff\xff\xff',
  '\x80\0\0\0\x7f',
  '-1',
  '1e99',
  '99999999999999999999',
  '\n',
  '=',
  ' ',
  ',',
  '\0',
  '/',
];
/** Where the size, the type and the sparse map are. */
const HOT = [124, 130, 136, 156, 257, 386, 398, 482, 483];

function originals() {
  const cwd = makeFolder({ [`${'é'.repeat(60)}/a`]: 'text', 'dir/': '' });
  symlinkSync('t'.repeat(120), join(cwd, 'link'));
  const file = openSync(join(cwd, 'holes'), 'w');
  for (let index = 0; index < 6; index++) writeSync(file, 'data', index * 20_000);
  closeSync(file);
  const common = ['-cSf', '-', '-b1', '--hole-detection=raw', '--sort=name', '--mtime=@0', '--owner=0', '--group=0'];
  const pax = (version) => [
    '--format=pax',
    `--sparse-version=${version}`,
    '--pax-option=comment=x,delete=atime,delete=ctime',
  ];
  return [['--format=gnu'], pax('0.0'), pax('0.1'), pax('1.0')].map((flags) =>
    run(GNU_TAR, [...common, ...flags, '.'], { cwd }),
  );
}

function mutate(original, random) {
  const bytes = Buffer.from(original);
  for (let count = 1 + random.below(3); count; count--) {
    const block = 512 * random.below(bytes.length / 512);
    const isHeader = bytes.toString('latin1', block + 257, block + 262) === 'ustar';
    const at = block + (isHeader && random.chance(0.7) ? random.pick(HOT) : random.below(random.pick([150, 512])));
    bytes.write(random.chance(0.5) ? random.pick(TOKENS) : random.pick([...'0123456789xgLKSDMV\x81']), at, 'latin1');
    if (isHeader && random.chance(0.9)) reseal(bytes, block);
  }
  return random.chance(0.1) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}

/** Gives the error's code, or "read". Every entry must have as many bytes as it says. */
async function outcome(source, seed) {
  try {
    for await (const entry of entries(source, { maxTotalSize: 16 * MiB })) {
      assert.equal((await entry.bytes()).length, entry.size);
      assert(!Number.isNaN(+entry.mtime));
    }
    return 'read';
  } catch (error) {
    assert(error instanceof TarhaulError, `seed ${seed}: ${error.stack}`);
    return error.code;
  }
}

test('a mutated tar gives entries or a TarhaulError, in bounded memory', { timeout: 600_000 }, async () => {
  const archives = originals();
  const seen = new Set();
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = seeded(seed);
    const bytes = mutate(random.pick(archives), random);
    seen.add(await outcome(seed % 3 ? bytes : inChunks(bytes, 1 + random.below(3000)), seed));
  }
  assert.deepEqual([...seen].sort(), ['corrupt', 'limit', 'read', 'truncated', 'unsupported']);
  assert(process.resourceUsage().maxRSS < 500 * 1024);
});

test('so does a mutated gzip', { timeout: 600_000 }, async () => {
  const original = compress('gzip', originals()[3]);
  for (let seed = 0; seed < SEEDS / 4; seed++) {
    const random = seeded(seed);
    const bytes = Buffer.from(original);
    bytes[random.below(bytes.length)] ^= 1 + random.below(255);
    await outcome(bytes, seed);
  }
});
