// The code of an earlier release, built from git, for what users' browsers still hold and run.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { GNU_TAR, run, scratch } from './judge.js';

export const RELEASE = 'dc6f5d4';

/** A shallow clone or an unpacked copy lacks the commit. */
export const hasRelease = () => spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`]).status === 0;

async function buildRelease() {
  const folder = scratch();
  run(GNU_TAR, ['-xmf', '-', '-C', folder], { input: run('git', ['archive', RELEASE, 'src', 'tsconfig.json']) });
  const { outputFiles } = await build({
    absWorkingDir: folder,
    entryPoints: ['src/index.ts'],
    nodePaths: [resolve('node_modules')],
    ...{ bundle: true, format: 'esm', write: false },
    // The release's build generates this module, which only gzip needs.
    plugins: [
      {
        name: 'no gzip worker',
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /worker-source\.js$/ }, ({ path }) => ({ path, namespace: 'absent' }));
          onLoad({ filter: /./, namespace: 'absent' }, () => ({ contents: "export const workerSource = '';" }));
        },
      },
    ],
  });
  return outputFiles[0].contents;
}

let built;

/** Makes the release's `bundle`, `storedJobs` and `discardJob` the globals of a test page, until it reloads. */
export async function useRelease(tab, server) {
  built ??= buildRelease();
  const script = await built;
  server.route('/released.js', (_, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript' }).end(script),
  );
  await tab.run(async () => void Object.assign(globalThis, await import('/released.js')));
}
