// The code of earlier releases, built from git, for what users' browsers still hold and run.
import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { GNU_TAR, run, scratch } from './judge.js';

/** It stores in IndexedDB only, and each file from its start. */
export const FIRST_RELEASE = 'dc6f5d4';
/** It also stores in the origin-private file system, and ranges with gaps between them. */
export const SECOND_RELEASE = '5a8cad7';
/** It also notes the parts that it has saved. */
export const THIRD_RELEASE = 'cfcbb0b';

/** A shallow clone or an unpacked copy lacks the commit. */
export const hasRelease = (release = FIRST_RELEASE) =>
  spawnSync('git', ['cat-file', '-e', `${release}^{commit}`]).status === 0;

async function bundled(entryPoint, options) {
  const shared = { bundle: true, write: false, nodePaths: [resolve('node_modules')] };
  return (await build({ ...shared, entryPoints: [entryPoint], ...options })).outputFiles[0].text;
}

/** A release's build makes each worker-source.js of the worker.ts beside it. */
const inlinedWorkers = {
  name: 'inlined workers',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\.\/worker-source\.js$/ }, ({ resolveDir }) => ({
      path: join(resolveDir, 'worker.ts'),
      namespace: 'worker',
    }));
    onLoad({ filter: /./, namespace: 'worker' }, async ({ path }) => ({
      contents: `export const workerSource = ${JSON.stringify(await bundled(path))};`,
    }));
  },
};

function buildRelease(release) {
  const folder = scratch();
  run(GNU_TAR, ['-xmf', '-', '-C', folder], { input: run('git', ['archive', release, 'src', 'tsconfig.json']) });
  return bundled(join(folder, 'src/index.ts'), { format: 'esm', plugins: [inlinedWorkers] });
}

const built = {};

/** Makes a release's `bundle`, `storedJobs` and `discardJob` the globals of a test page, until it reloads. */
export async function useRelease(tab, server, release = FIRST_RELEASE) {
  built[release] ??= buildRelease(release);
  const script = await built[release];
  const url = server.route(`/${release}.js`, (_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(script),
  );
  await tab.run(async (url) => void Object.assign(globalThis, await import(url)), url);
}
