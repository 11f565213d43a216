// Archives are judged by tools that we did not write.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { contentChunks } from './content.js';
import { which } from './programs.js';
import { scratch } from './scratch.js';

export { scratch };

export const GNU_TAR = which('gtar', 'tar');
export const SEVEN_ZIP = which('7zz', '7z');
const env = { ...process.env, LC_ALL: 'C.UTF-8', TZ: 'UTC' };

/** Runs a tool, and fails on any warning. */
export function run(command, args, options) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { env, maxBuffer: 2 ** 30, ...options });
  assert.ifError(error);
  assert.equal(`${stderr}`, '', `${command} warned`);
  assert.equal(status, 0, `${command} failed: ${stdout}`);
  return stdout;
}

let interpreter;

export function python(script, ...args) {
  // `python3` may be a version manager's script, which is slow to start.
  interpreter ??= `${run('python3', ['-c', 'import sys; print(sys.executable)'])}`.trim();
  return `${run(interpreter, ['-I', '-S', '-W', 'ignore', '-c', script, ...args])}`;
}

/** Writes a Blob or bytes to a file, and gives its path. */
export async function toFile(archive, name = 'archive') {
  const path = join(scratch(), name);
  writeFileSync(path, archive instanceof Blob ? Buffer.from(await archive.arrayBuffer()) : archive);
  return path;
}

/** Short text stands for itself, so that a failure is easy to read. */
export function fingerprint(data) {
  const bytes = Buffer.from(data);
  const text = bytes.length < 60 && bytes.toString('latin1');
  return text !== false && /^[ -~]*$/.test(text)
    ? text
    : `${bytes.length} bytes, ${createHash('sha256').update(bytes).digest('hex')}`;
}

/** A folder as { path: fingerprint }. A symlink is "-> target"; an empty folder is "path/": "". */
export function readTree(folder, prefix = '') {
  const tree = {};
  const children = readdirSync(folder, { withFileTypes: true });
  if (!children.length && prefix) tree[prefix] = '';
  for (const child of children) {
    const path = join(folder, child.name);
    if (child.isDirectory()) Object.assign(tree, readTree(path, `${prefix}${child.name}/`));
    else
      tree[prefix + child.name] = fingerprint(child.isSymbolicLink() ? `-> ${readlinkSync(path)}` : readFileSync(path));
  }
  return tree;
}

export const EXTRACTORS = {
  'GNU tar': (path, into) => run(GNU_TAR, ['--warning=no-timestamp', '-xf', path, '-C', into]),
  bsdtar: (path, into) => run('bsdtar', ['-xf', path, '-C', into]),
  Python: (path, into) => python('import sys, tarfile; tarfile.open(sys.argv[1]).extractall(sys.argv[2])', path, into),
};

const UNZIPPERS = {
  '7-Zip': (path, into) => run(SEVEN_ZIP, ['x', `-o${into}`, path]),
  zipfile: (path, into) =>
    python('import sys, zipfile; zipfile.ZipFile(sys.argv[1]).extractall(sys.argv[2])', path, into),
  'bsdtar from a pipe': (path, into) => run('bsdtar', ['-xf', '-', '-C', into], { input: readFileSync(path) }),
};

export const ZIP_TOOLS = [...Object.keys(UNZIPPERS), 'bsdtar'];

/** 7-Zip's and Python's own tests of a zip. */
export function assertSoundZip(path) {
  assert.match(`${run(SEVEN_ZIP, ['t', path])}`, /^(?!.*(WARNING|ERROR)).*Everything is Ok/is);
  assert.equal(python('import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).testzip())', path), 'None\n');
}

export function extractTree(path, tool = 'GNU tar') {
  const into = scratch();
  (EXTRACTORS[tool] ?? UNZIPPERS[tool])(path, into);
  const tree = readTree(into);
  rmSync(into, { recursive: true });
  return tree;
}

export const asTree = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, data]) => [name, fingerprint(data)]));

/** GNU tar, bsdtar and Python all extract exactly `files`, without a warning. */
export function assertWhole(path, files, tools = Object.keys(EXTRACTORS)) {
  const expected = asTree(files);
  for (const tool of tools) assert.deepEqual({ [tool]: extractTree(path, tool) }, { [tool]: expected });
}

/** 7-Zip extracts exactly `files` with this password, and nothing with another. */
export function assertLocked(path, password, files) {
  assert.match(`${spawnSync(SEVEN_ZIP, ['t', '-pwrong', path]).stderr}`, /Wrong password/);
  const into = scratch();
  run(SEVEN_ZIP, ['x', `-p${password}`, `-o${into}`, path]);
  assert.deepEqual(readTree(into), asTree(files));
}

/** The entries as Python's tarfile sees them, in order. */
export function members(path) {
  const fields = 'name size mode uid gid uname gname mtime linkname';
  const script = `import sys, json, tarfile
print(json.dumps([{**{k: getattr(m, k) for k in '${fields}'.split()}, 'type': m.type.decode()} for m in tarfile.open(sys.argv[1])]))`;
  return JSON.parse(python(script, path));
}

/**
 * Has GNU tar unpack a stream of any size, and compares every byte with the served content.
 * @param files [name, size, seed] in archive order. The seed of a file's content is its name by default.
 */
export async function assertLargeTar(stream, files) {
  const tar = spawn(GNU_TAR, ['-xvOf', '-'], { env });
  let listing = '';
  tar.stderr.on('data', (text) => {
    listing += text;
  });
  const closed = once(tar, 'close');
  stream.pipe(tar.stdin);
  let index = 0;
  let offset = 0;
  for await (let chunk of tar.stdout) {
    while (chunk.length) {
      const [name, size, seed = name] = files[index];
      for (const right of contentChunks(seed, offset, Math.min(size, offset + chunk.length))) {
        assert(right.equals(chunk.subarray(0, right.length)), `${name} differs near byte ${offset}`);
        chunk = chunk.subarray(right.length);
        offset += right.length;
      }
      if (offset === size) [index, offset] = [index + 1, 0];
    }
  }
  assert.deepEqual(await closed, [0, null]);
  assert.equal(index, files.length);
  assert.equal(listing, files.map(([name]) => `${name}\n`).join(''));
}
