// The languages that a page has imported. They are kept on the global object, since a script tag shares no module.
import type { Label } from './labels.js';

export type Language = Record<Label, string>;

/** Fired on the window when a language has come. */
export const LANGUAGE_EVENT = 'tarhaul-language';

const SLOT = Symbol.for('tarhaul.languages');

const languages = (): Record<string, Language> | undefined => Reflect.get(globalThis, SLOT);

export function addLanguage(tag: string, labels: Language): Language {
  Reflect.set(globalThis, SLOT, { ...languages(), [tag]: labels });
  globalThis.dispatchEvent?.(new Event(LANGUAGE_EVENT));
  return labels;
}

/** `de-AT` finds `de`, and `zh-TW` finds `zh-Hant`. */
export function labelsFor(locale: string | undefined): Language | undefined {
  const all = languages();
  if (!all || !locale) return undefined;
  const { language, script } = new Intl.Locale(locale).maximize();
  return all[`${language}-${script}`] ?? all[language];
}
