// A screen of its own, on which a browser's real dialogs are operated.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { which } from './programs.js';

export const lacksDesktop = () => !(which('Xvfb') && which('xdotool')) && 'Xvfb and xdotool are not installed';

export async function startDesktop() {
  const server = spawn('Xvfb', ['-displayfd', '1', '-screen', '0', '1280x900x24', '-nolisten', 'tcp'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [number] = await once(server.stdout, 'data');
  const env = { ...process.env, DISPLAY: `:${number}`.trim() };
  const xdotool = (...args) => `${execFileSync('xdotool', args, { env, stdio: ['ignore', 'pipe', 'ignore'] })}`.trim();

  function find(title) {
    try {
      return xdotool('search', '--onlyvisible', '--name', title).split('\n')[0];
    } catch {
      return undefined;
    }
  }

  return {
    env,
    xdotool,
    find,
    /** Waits for a window, and gives it the keyboard: there is no window manager to do so. */
    async focus(title) {
      while (!find(title)) await sleep(100);
      xdotool('windowfocus', '--sync', find(title));
    },
    stop: () => server.kill(),
  };
}

/** GTK's file dialog has its two buttons in the bottom right corner. Return would cancel it. */
async function pressIn(desktop, dialog, fromRight) {
  const [, width, height] = /(\d+)x(\d+)/.exec(desktop.xdotool('getwindowgeometry', desktop.find(dialog)));
  desktop.xdotool('mousemove', '--window', desktop.find(dialog), `${width - fromRight}`, `${height - 22}`);
  // The first click may only close a list of completions.
  for (await sleep(1000); desktop.find(dialog); await sleep(1000)) desktop.xdotool('click', '1');
}

/** Picks `path` in Chromium's folder dialog, and allows the page to write there. `isPicked` says when it may. */
export async function pickFolderIn(desktop, path, isPicked) {
  const DIALOG = 'Select where this site can save';
  await desktop.focus(DIALOG);
  desktop.xdotool('key', 'ctrl+l');
  desktop.xdotool('type', `${path}/`);
  // The dialog completes the name of an only subfolder.
  await sleep(1000);
  desktop.xdotool('key', 'Delete');
  await pressIn(desktop, DIALOG, 45);
  await desktop.focus('Chromium');
  // The prompt starts on "Don't Allow", and takes no key in its first moment.
  for (await sleep(2000); !(await isPicked()); await sleep(2000)) desktop.xdotool('key', 'Tab', 'space');
}

/** Answers Chromium's or Firefox's save dialog: into `folder`, under the suggested name or another. Else it cancels. */
export async function answerSaveDialog(desktop, folder, name) {
  const DIALOG = 'Save File|Warning: this site can see|Enter name of file';
  await desktop.focus(DIALOG);
  await sleep(1000);
  if (!folder) return pressIn(desktop, DIALOG, 135);
  desktop.xdotool('key', name ? 'ctrl+a' : 'Home');
  desktop.xdotool('type', `${folder}/${name ?? ''}`);
  await pressIn(desktop, DIALOG, 45);
}
