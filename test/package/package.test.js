// The package as a stranger gets it: installed outside the checkout, and built into apps by common bundlers.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { after, before, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { madeBy } from '../support/archives.js';
import { launchChromium } from '../support/chromium.js';
import { content, MiB } from '../support/content.js';
import { bin, IMPORTS, install, pack, sh } from '../support/install.js';
import { assertWhole, SEVEN_ZIP, scratch, toFile } from '../support/judge.js';
import { startServer } from '../support/server.js';

const FILES = { a: content('a', 2 * MiB), text: 'text '.repeat(500_000) };
const DEFLATE64 = madeBy(SEVEN_ZIP, ['a', '-mm=Deflate64'], { text: 'text '.repeat(99) });
const TYPES = { '.js': 'text/javascript', '.html': 'text/html' };

/** The main job, and everything that loads on demand. It imports zip and xz, whose libraries are not installed. */
const JOB = `
import { bundle } from 'tarhaul';
import { entries, readFiles } from 'tarhaul/read';
import { zip } from 'tarhaul/zip';
import { xz } from 'tarhaul/xz';
export async function work() {
  const job = bundle(['/a', { name: 'text', data: 'text '.repeat(500000) }], { gzip: true, resumeKey: 'k', ignoreFiles: ['.gitignore'] });
  const blob = await job.blob();
  const zipped = await bundle(entries(blob, { glob: '*' }), { format: zip }).blob();
  await readFiles(zipped, { formats: [zip, xz] });
  const { message } = await readFiles(Uint8Array.of(${[...DEFLATE64]}), { formats: [zip] }).catch((error) => error);
  return { storage: job.report.storage, message, path: await (await fetch('/upload', { method: 'POST', body: blob })).text() };
}`;
const APP = {
  'job.js': JOB,
  'main.js': `import { bundle } from 'tarhaul'; import { work } from './job.js'; Object.assign(globalThis, { bundle, work });`,
  'worker.js': `import { work } from './job.js'; work().then(postMessage, (error) => postMessage({ message: error.stack }));`,
  'index.html': '<!doctype html><script type="module" src="./main.js"></script>',
};

const BUNDLERS = {
  esbuild: (app) =>
    sh(
      app,
      bin('esbuild'),
      'main.js',
      'worker.js',
      '--bundle',
      '--splitting',
      '--minify',
      '--format=esm',
      '--outdir=esbuild',
    ),
  vite: (app) => sh(app, bin('vite'), 'build', '--outDir=vite', '--base=./'),
  async webpack(app) {
    const { default: webpack } = await import('webpack');
    const stats = await promisify(webpack)({
      mode: 'production',
      context: app,
      entry: './main.js',
      output: { path: join(app, 'webpack'), publicPath: './' },
    });
    assert.deepEqual(stats.compilation.errors, []);
  },
};

let tarball;
let app;
let driver;
before(async () => {
  tarball = pack();
  app = install(APP, tarball);
  driver = await launchChromium();
});
after(() => driver?.close());

/** Serves a built app at /app/, and opens it. */
async function visit(t, folder, headers = {}) {
  const server = await startServer();
  t.after(server.close);
  server.file('a', 2 * MiB);
  server.route('/app/*', ({ url }, response) => {
    const path = join(folder, url.slice('/app/'.length));
    response
      .writeHead(200, { 'content-type': TYPES[extname(path)], ...headers })
      .end(existsSync(path) ? readFileSync(path) : APP['index.html']);
  });
  return driver.open(`${server.url}/app/index.html`);
}

function assertWorked({ storage, message, path }) {
  assert.match(message, /npm install @zip\.js\/zip\.js/);
  assert.equal(storage, 'indexeddb');
  assertWhole(path, FILES, ['GNU tar']);
}

for (const [name, build] of Object.entries(BUNDLERS)) {
  test(`an app that ${name} builds runs the main job, and saves through StreamSaver`, async (t) => {
    await build(app);
    const tab = await visit(t, join(app, name));
    assertWorked(await tab.run(() => work()));
    const download = tab.page.waitForEvent('download');
    await tab.run(() => bundle(['/a']).save('a.tar', { via: 'streamsaver', streamSaverUrl: '/streamsaver/mitm.html' }));
    assertWhole(await (await download).path(), { a: FILES.a }, ['GNU tar']);
  });
}

test('a job runs inside a Web Worker', async (t) => {
  const tab = await visit(t, join(app, 'esbuild'));
  assertWorked(
    await tab.run(
      () =>
        new Promise((done) =>
          new Worker('worker.js', { type: 'module' }).addEventListener('message', ({ data }) => done(data)),
        ),
    ),
  );
});

test('a job runs under a strict CSP', async (t) => {
  const policy = "default-src 'none'; script-src 'self'; connect-src 'self'; require-trusted-types-for 'script'";
  assertWorked(await (await visit(t, join(app, 'esbuild'), { 'content-security-policy': policy })).run(() => work()));
});

test('the script-tag builds define their globals', async (t) => {
  const folder = join(app, 'node_modules/tarhaul/dist/script');
  const tab = await visit(t, folder);
  for (const name of ['tarhaul', 'fetch-to-tar', 'mktar']) await tab.page.addScriptTag({ url: `${name}.min.js` });
  const paths = await tab.run(async () => {
    const file = new File([await (await fetch('/a')).blob()], 'a');
    const blobs = [
      await tarhaul.bundle(['/a'], { gzip: true }).blob(),
      (await fetchToTar({ entries: [{ name: 'a', src: '/a' }] }).promise).blob,
      await new Response(mktar([file], { stream: true })).blob(),
    ];
    return Promise.all(blobs.map(async (body) => (await fetch('/upload', { method: 'POST', body })).text()));
  });
  for (const path of paths) assertWhole(path, { a: FILES.a }, ['GNU tar']);
});

test('every entry point imports in plain Node, with exactly the promised names, and a job runs there', async (t) => {
  const script = `const names = {};
    for (const name of ${JSON.stringify(IMPORTS)}) names[name] = Object.keys(await import(name)).join(' ');
    export default names; export { bundle } from 'tarhaul';`;
  writeFileSync(join(app, 'node.js'), script);
  const { default: names, bundle } = await import(pathToFileURL(join(app, 'node.js')));
  assert.deepEqual(names, {
    tarhaul: 'TarhaulError archiveSize bundle clearStorage discardJob download storedJobs',
    'tarhaul/downloads': 'describe downloads',
    'tarhaul/element/locales/de': 'default',
    'tarhaul/element': '',
    'tarhaul/element/react': '',
    'tarhaul/read': 'entries extract list readEntry readFiles',
    ...Object.fromEntries(['zip', 'bzip2', 'xz', 'lzma', 'zstd'].map((name) => [`tarhaul/${name}`, name])),
    'tarhaul/fetch-to-tar': 'default',
    'tarhaul/mktar': 'default',
  });
  const server = await startServer();
  t.after(server.close);
  const job = bundle([server.file('a', 2 * MiB, { cutAt: MiB }, {})]);
  assertWhole(await toFile(await job.blob()), { a: FILES.a }, ['GNU tar']);
  assert.equal(job.report.storage, 'memory');
});

test('it installs from a git URL, which builds it', async (t) => {
  const repository = scratch();
  for (const name of [
    '.ci',
    'src',
    'test/support/programs.js',
    '.gitignore',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
  ]) {
    mkdirSync(dirname(join(repository, name)), { recursive: true });
    cpSync(name, join(repository, name), { recursive: true });
  }
  const git = (...args) => sh(repository, 'git', '-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args);
  git('init');
  git('add', '.');
  git('commit', '-m', 'Copy');
  const fromGit = install(APP, `git+${pathToFileURL(repository)}`);
  BUNDLERS.esbuild(fromGit);
  assertWorked(await (await visit(t, join(fromGit, 'esbuild'))).run(() => work()));
});

test('publint and are-the-types-wrong find nothing', () => {
  sh('.', bin('publint'), 'run', tarball, '--strict');
  sh('.', bin('attw'), tarball, '--profile=esm-only');
});

test("the manual's examples type-check against the installed package", () => {
  const pages = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))];
  const examples = pages.flatMap((page) => [...readFileSync(page, 'utf8').matchAll(/^```(tsx?)\n(.*?)^```/gms)]);
  assert(examples.length > 10);
  const files = examples.map(([, extension, code], index) => {
    writeFileSync(join(app, `example${index}.${extension}`), `${code}\nexport {};`);
    return `example${index}.${extension}`;
  });
  symlinkSync(resolve('node_modules/@types'), join(app, 'node_modules/@types'));
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2022',
    jsx: 'react-jsx',
    types: [],
  };
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  try {
    sh(app, bin('tsc'));
  } catch ({ stdout }) {
    assert.fail(`${stdout}`);
  }
});
