import { LABELS, type Label, type Labels, STAND_INS } from './labels.js';
import { labelsFor } from './languages.js';

/** Text, a file's name, or a sentence of those. Each is shown in its own direction, so a name cannot reorder the words around it. */
export type Phrase = string | { name: string } | Phrase[];

const SIZE_UNITS = ['byte', 'kilobyte', 'megabyte', 'gigabyte', 'terabyte'];
/** Seconds and minutes count up to this, so that "1 min" never stands for nearly two. */
const MOST_OF_A_UNIT = 90;

/** Labels and numbers in one language. */
export class Words {
  readonly #labels: Labels | undefined;
  readonly #translated: Labels | undefined;
  readonly #locale: string | undefined;

  /** @param lang An invalid one leaves the numbers to the browser's language. */
  constructor(labels: Labels | undefined, lang: string | undefined) {
    this.#labels = labels;
    try {
      this.#locale = Intl.getCanonicalLocales(lang)[0];
    } catch {
      this.#locale = undefined;
    }
    this.#translated = labelsFor(this.#locale);
  }

  text(label: Label): string {
    const own = this.#labels;
    return own?.[label] ?? this.#translated?.[label] ?? own?.[STAND_INS[label] ?? label] ?? LABELS[label];
  }

  /** Fills in a label's `{names}`. */
  say(label: Label, values: Record<string, Phrase> = {}): Phrase[] {
    const parts = this.text(label).split(/\{(\w+)\}/);
    return parts.map((part, index) => (index % 2 ? [values[part] ?? `{${part}}`] : part));
  }

  reason(label: Label | undefined, error?: unknown): Phrase[] {
    return this.say(label ?? 'errorOther', { status: `${Object(error).status}` });
  }

  count(count: number): string {
    return count.toLocaleString(this.#locale);
  }

  /** Rounded down, so that 100% is the end. */
  percent(fraction: number): string {
    return (Math.floor(fraction * 100) / 100).toLocaleString(this.#locale, { style: 'percent' });
  }

  size(bytes: number): string {
    const step = Math.min(SIZE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
    return this.#measure(bytes / 1000 ** step, SIZE_UNITS[step], step > 1 ? 1 : 0);
  }

  time(seconds: number): string {
    if (seconds < MOST_OF_A_UNIT) return this.#measure(Math.max(1, seconds), 'second', 0);
    const minutes = seconds / 60;
    return minutes < MOST_OF_A_UNIT ? this.#measure(minutes, 'minute', 0) : this.#measure(minutes / 60, 'hour', 1);
  }

  #measure(value: number, unit: string | undefined, digits: number): string {
    return value.toLocaleString(this.#locale, {
      style: 'unit',
      unit,
      // The short form has no plural: "5 byte".
      unitDisplay: unit === 'byte' ? 'long' : 'short',
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
    });
  }
}
