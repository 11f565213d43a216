// Installs what is missing: the npm packages and, with --tools, the tests' browsers, archivers and servers.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import {
  findApache,
  findCaddy,
  findChromium,
  findFirefox,
  findNginx,
  findWebKit,
  which,
} from '../test/support/programs.js';

const run = (command, ...args) =>
  spawnSync(command, args, {
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  }).status === 0;

function stop(message) {
  console.error(message);
  process.exit(1);
}

const packagesIn = (lockFile) => (existsSync(lockFile) ? JSON.parse(readFileSync(lockFile)).packages : {});

function installPackages() {
  const installed = packagesIn('node_modules/.package-lock.json');
  const isMet = ([path, { version, optional }]) => !path || optional || installed[path]?.version === version;
  if (Object.entries(packagesIn('package-lock.json')).every(isMet)) return;
  console.error('Installing the npm packages. That happens once, and may take a few minutes.');
  if (!run('npm', 'ci', '--ignore-scripts', '--include=dev')) stop('Could not install the npm packages.');
}

const sudo = process.getuid?.() === 0 ? [] : ['sudo', '-n'];

/** Installs Debian packages where that needs no password. */
function apt(packages) {
  if (!packages.length || !which('apt-get') || (sudo.length && !which('sudo'))) return;
  console.error(`Installing with apt: ${packages.join(' ')}`);
  if (run(...sudo, 'apt-get', 'update', '-qq')) {
    run(...sudo, 'apt-get', 'install', '-qq', '--no-install-recommends', ...packages);
  }
}

/** Debian package: how to find what it brings. */
const REQUIRED = {
  tar: () => which('gtar', 'tar'),
  'libarchive-tools': () => which('bsdtar'),
  python3: () => which('python3'),
  '7zip': () => which('7zz', '7z'),
  'default-jdk-headless': () => which('javac'),
  'xz-utils': () => which('xz'),
  ...Object.fromEntries(
    ['bzip2', 'zstd', 'zip', 'unzip', 'busybox', 'git', 'openssl'].map((name) => [name, () => which(name)]),
  ),
  'nginx-light': findNginx,
  'apache2-bin': findApache,
  caddy: findCaddy,
};

/** The same, for the engines and the screen that the tests can do without. */
const OPTIONAL = {
  'firefox-esr': findFirefox,
  'gir1.2-webkit2-4.1 python3-gi xvfb xauth': findWebKit,
  'xvfb xdotool': () => which('Xvfb') && which('xdotool'),
};

const missing = (tools) => Object.keys(tools).filter((name) => !tools[name]());

/** Debian starts a new nginx on port 80, now and at every boot. The tests start their own. */
function retireNginxService() {
  run(...sudo, '/usr/sbin/invoke-rc.d', 'nginx', 'stop');
  run(...sudo, '/usr/sbin/update-rc.d', 'nginx', 'disable');
}

/** The same goes for Caddy, which only systemd starts. */
function retireCaddyService() {
  if (!which('systemctl')) return;
  if (existsSync('/run/systemd/system')) run(...sudo, 'systemctl', 'stop', 'caddy');
  run(...sudo, 'systemctl', 'disable', 'caddy');
}

async function installTools() {
  const { chromium } = await import('@playwright/test');
  const hasChromium = () => findChromium() ?? existsSync(chromium.executablePath());
  const [hadNginx, hadCaddy] = [findNginx(), findCaddy()];
  apt(missing(REQUIRED));
  if (!hadNginx && findNginx()) retireNginxService();
  if (!hadCaddy && findCaddy()) retireCaddyService();
  if (!hasChromium()) apt(['chromium']);
  for (const packages of missing(OPTIONAL)) apt(packages.split(' '));
  for (const packages of missing(OPTIONAL)) {
    console.error(`Some tests will be skipped. For them: "sudo apt-get install ${packages}".`);
  }
  if (!hasChromium()) run('npx', 'playwright', 'install', 'chromium');
  if (!hasChromium()) {
    stop('The tests need Chromium. Install it ("sudo apt-get install chromium"), or set CHROMIUM_PATH to its program.');
  }
  const absent = missing(REQUIRED).join(' ');
  if (absent) stop(`The tests need other archivers and servers. Install them: "sudo apt-get install ${absent}".`);
}

installPackages();
if (process.argv.includes('--tools')) await installTools();
