// Further judges of a zip, most of which read it as a stream and never see its central directory.
import assert from 'node:assert/strict';
import { createReadStream, readFileSync, rmSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { Unzip, UnzipInflate } from 'fflate';
import unzipper from 'unzipper';
import { assertSoundZip, assertWhole, asTree, readTree, run, SEVEN_ZIP, scratch, ZIP_TOOLS } from './judge.js';

let classes;

/** The arguments that make Java run ZipInputStream over its standard input. */
export function javaUnzip() {
  if (!classes) {
    classes = scratch();
    run('javac', ['-d', classes, 'test/support/Unzip.java']);
  }
  return ['-Xshare:auto', '-XX:TieredStopAtLevel=1', '-cp', classes, 'Unzip'];
}

const unpacked = (unpack) => (path) => {
  const into = scratch();
  unpack(path, into);
  const tree = readTree(into);
  rmSync(into, { recursive: true });
  return tree;
};

const JUDGES = {
  Java: unpacked((path, into) => run('java', [...javaUnzip(), into], { input: readFileSync(path) })),
  unzip: unpacked((path, into) => run('unzip', ['-q', path, '-d', into])),
  busybox: unpacked((path, into) => run('sh', ['-c', 'cat "$0" | busybox unzip -q -d "$1" -', path, into])),
  fflate(path) {
    const files = {};
    const unzip = new Unzip((file) => {
      files[file.name] = [];
      file.ondata = (error, chunk) => assert.ifError(error) ?? files[file.name].push(chunk);
      file.start();
    });
    unzip.register(UnzipInflate);
    const bytes = readFileSync(path);
    for (let at = 0; at < bytes.length; at += 65_536)
      unzip.push(bytes.subarray(at, at + 65_536), at + 65_536 >= bytes.length);
    return asTree(Object.fromEntries(Object.entries(files).map(([name, chunks]) => [name, Buffer.concat(chunks)])));
  },
  async unzipper(path) {
    const files = {};
    for await (const entry of createReadStream(path).pipe(unzipper.Parse({ forceStream: true }))) {
      files[entry.path] = await buffer(entry);
    }
    return asTree(files);
  },
};

/**
 * Every judge extracts exactly `files`.
 * @param hasDescriptors From a pipe, busybox reads no zip that has one.
 */
export async function assertOpensEverywhere(path, files, hasDescriptors = false) {
  assertSoundZip(path);
  assertWhole(path, files, ZIP_TOOLS);
  for (const [name, judge] of Object.entries(JUDGES)) {
    if (name === 'busybox' && hasDescriptors) continue;
    assert.deepEqual({ [name]: await judge(path) }, { [name]: asTree(files) });
  }
}

/** 7-Zip and bsdtar extract exactly `files` with the password. */
export function assertDecrypts(path, files, password) {
  const sevenZip = unpacked((_, into) => run(SEVEN_ZIP, ['x', `-p${password}`, `-o${into}`, path]));
  const bsdtar = unpacked((_, into) => run('bsdtar', ['--passphrase', password, '-xf', path, '-C', into]));
  assert.deepEqual({ sevenZip: sevenZip(), bsdtar: bsdtar() }, { sevenZip: asTree(files), bsdtar: asTree(files) });
}
