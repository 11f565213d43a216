import ignore, { type Ignore } from 'ignore';

/** LF, CRLF or CR. The rule for macOS's "Icon\r" files holds a CR of its own, before a line end or a bracket. */
const LINE_END = /\r?\n|\r+(?![\r\n\]])/;

/** Windows PowerShell and Notepad write UTF-16. It shows in its mark, or else in the zero half of an ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** The ignore files that apply within one folder: its own, and those of the folders above it. */
export class IgnoreRules {
  readonly #matcher: Ignore = ignore({ ignorecase: false, allowRelativePaths: true });

  /**
   * The rules within `folder` (a path that ends in a slash), given the bytes of an ignore file there.
   * Patterns are rewritten to start at the root, so that a deeper file can take back what a higher one ignores.
   */
  with(folder: string, bytes: Uint8Array): IgnoreRules {
    const base = `/${folder.replace(/[\\*?[\]]/g, '\\$&')}`;
    const rules = new IgnoreRules();
    rules.#matcher.add(this.#matcher);
    for (const line of new TextDecoder(encodingOf(bytes)).decode(bytes).split(LINE_END)) {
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
