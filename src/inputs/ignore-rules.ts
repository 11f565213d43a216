import ignore, { type Ignore } from 'ignore';

/** The ignore files that apply within one folder: its own, and those of the folders above it. */
export class IgnoreRules {
  readonly #matcher: Ignore = ignore({ ignorecase: false, allowRelativePaths: true });

  /**
   * The rules within `folder` (a path that ends in a slash), given the text of an ignore file there.
   * Patterns are rewritten to start at the root, so that a deeper file can take back what a higher one ignores.
   */
  with(folder: string, text: string): IgnoreRules {
    const base = `/${folder.replace(/[\\*?[\]]/g, '\\$&')}`;
    const rules = new IgnoreRules();
    rules.#matcher.add(this.#matcher);
    for (const line of text.split(/\r?\n/)) {
      const [, negation, pattern] = /^(?!#)(!?)(.*)$/s.exec(line) ?? [];
      if (!pattern || /^\/? *$/.test(pattern)) continue;
      // gitignore(5): a slash anywhere but at the end ties a pattern to its folder.
      const anchored = /\/(?! *$)/.test(pattern);
      rules.#matcher.add([negation + base + (anchored ? pattern.replace(/^\//, '') : `**/${pattern}`)]);
    }
    return rules;
  }

  /** @param path A directory's ends in a slash. */
  ignores(path: string): boolean {
    return this.#matcher.ignores(path);
  }
}
