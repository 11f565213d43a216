// Runs the Node tests, and so the command, on later versions of Node, whose fetch differs from Node 20's.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { which } from '../test/support/programs.js';

const VERSIONS = process.argv.length > 2 ? process.argv.slice(2) : ['22', '24'];

const run = (command, args, env) => spawnSync(command, args, { stdio: 'inherit', env }).status === 0;

/** Gives the folder of its programs. */
function install(version) {
  const prefix = resolve('node_modules/.cache', `node-${version}`);
  const conda = which('micromamba', 'mamba', 'conda');
  const args = ['create', '-q', '-y', '-p', prefix, '--override-channels', '-c', 'conda-forge', `nodejs=${version}`];
  if (existsSync(join(prefix, 'bin/node')) || (conda && run(conda, args))) return join(prefix, 'bin');
  console.error(`Could not install Node ${version} from conda-forge. That needs micromamba, mamba or conda.`);
  process.exit(1);
}

for (const version of VERSIONS) {
  const env = { ...process.env, PATH: install(version) + delimiter + process.env.PATH };
  if (!run('sh', ['-c', 'node --version && npm run -s test:node'], env)) process.exitCode = 1;
}
