// The visitor's settings, which all pages and tabs share.
import { LANGUAGES } from './languages.js';
import { read, write } from './storage.js';

export const SWITCHES = ['autoContinue', 'direct', 'manifest', 'gitignore', 'flaky'] as const;
export const CHOICES = ['parts', 'language'] as const;
const PARTS = ['auto', '20000000', '2000000000'];

type Switch = (typeof SWITCHES)[number];
export type Settings = Record<Switch, boolean> & Record<(typeof CHOICES)[number], string>;

/** Both a download that continues by itself and one in parts are saved by link. */
export const canWriteToDisk = ({ autoContinue, parts }: Pick<Settings, 'autoContinue' | 'parts'>): boolean =>
  !autoContinue && parts === 'auto';

/** The settings that are in use now. */
export function settings(): Settings {
  const isOn = (name: Switch): boolean => read(name) === 'true';
  const autoContinue = read('autoContinue') !== 'false';
  const parts = PARTS.find((each) => each === read('parts')) ?? 'auto';
  return {
    autoContinue,
    parts,
    direct: isOn('direct') && canWriteToDisk({ autoContinue, parts }),
    manifest: isOn('manifest'),
    gitignore: isOn('gitignore'),
    flaky: isOn('flaky'),
    language: Object.keys(LANGUAGES).find((tag) => tag === read('language')) ?? 'en',
  };
}

const listeners: (() => void)[] = [];

/** Calls `use` now, and whenever the settings may have changed: here, in another tab, or before a press of Back. */
export function followSettings(use: (settings: Settings) => void): void {
  const update = (): void => use(settings());
  listeners.push(update);
  addEventListener('storage', update);
  addEventListener('pageshow', update);
  update();
}

/** Says whether it could be stored. If not, the setting stays as it was. */
export function changeSetting<Name extends keyof Settings>(name: Name, value: Settings[Name]): boolean {
  const isStored = write(name, `${value}`);
  for (const listener of listeners) listener();
  return isStored;
}
