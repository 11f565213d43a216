// Builds dist/.
import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const script = { bundle: true, minify: true, target: 'es2022' };

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: ['ignore', 2, 2] });

const worker = await build({ ...script, entryPoints: ['src/gzip/worker.ts'], write: false });
writeFileSync(
  'dist/gzip/worker-source.js',
  `/*! Holds code of fflate, MIT licence, (c) Arjun Barrett */\nexport const workerSource = ${JSON.stringify(worker.outputFiles[0].text)};\n`,
);

const helper = { mitm: 'src/save/helper/page.ts', sw: 'src/save/helper/worker.ts' };
await build({ ...script, minify: false, entryPoints: helper, outdir: 'dist/streamsaver' });
copyFileSync('src/save/helper/mitm.html', 'dist/streamsaver/mitm.html');
