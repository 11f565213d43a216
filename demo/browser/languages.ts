// The languages of the button and the tray. Only the chosen one is loaded.

interface Language {
  name: string;
  load?: () => Promise<unknown>;
}

export const LANGUAGES: Record<string, Language> = {
  en: { name: 'English' },
  ar: { name: 'العربية', load: () => import('tarhaul/element/locales/ar') },
  de: { name: 'Deutsch', load: () => import('tarhaul/element/locales/de') },
  es: { name: 'Español', load: () => import('tarhaul/element/locales/es') },
  fr: { name: 'Français', load: () => import('tarhaul/element/locales/fr') },
  it: { name: 'Italiano', load: () => import('tarhaul/element/locales/it') },
  ja: { name: '日本語', load: () => import('tarhaul/element/locales/ja') },
  ko: { name: '한국어', load: () => import('tarhaul/element/locales/ko') },
  nl: { name: 'Nederlands', load: () => import('tarhaul/element/locales/nl') },
  pl: { name: 'Polski', load: () => import('tarhaul/element/locales/pl') },
  pt: { name: 'Português', load: () => import('tarhaul/element/locales/pt') },
  ru: { name: 'Русский', load: () => import('tarhaul/element/locales/ru') },
  tr: { name: 'Türkçe', load: () => import('tarhaul/element/locales/tr') },
  zh: { name: '简体中文', load: () => import('tarhaul/element/locales/zh') },
  'zh-Hant': { name: '繁體中文', load: () => import('tarhaul/element/locales/zh-Hant') },
};

/** Resolves once the words have come. If they do not, the English ones stay. */
export async function setLanguage(node: HTMLElement, tag: string): Promise<void> {
  node.lang = tag;
  node.dir = tag === 'ar' ? 'rtl' : 'ltr';
  await LANGUAGES[tag]?.load?.().catch(console.error);
}
