import ignore, { type Ignore } from 'ignore';

/** LF, CRLF or CR. The rule for macOS's "Icon\r" files holds a CR of its own, before a line end or a bracket. */
const LINE_END = /\r?\n|\r+(?![\r\n\]])/;

/** Windows PowerShell and Notepad write UTF-16. It shows in its mark, or else in the zero half of an ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** Neighbouring lines of an ignore file that all leave out, or all take back. */
interface Group {
  folder: string;
  negated: boolean;
  /** Patterns for the last segment alone, which spares a scan of the whole path at every depth. */
  names?: Ignore;
  /** Patterns for the path from `folder` on. */
  paths?: Ignore;
}

const newMatcher = (): Ignore => ignore({ ignorecase: false, allowRelativePaths: true });

/** The ignore files that apply within one folder: its own, and those of the folders above it. */
export class IgnoreRules {
  /** The last line comes first, since it wins. */
  #groups: Group[] = [];

  /** The rules within `folder` (a path that ends in a slash), given the bytes of an ignore file there. */
  with(folder: string, bytes: Uint8Array): IgnoreRules {
    const groups: Group[] = [];
    for (const line of new TextDecoder(encodingOf(bytes)).decode(bytes).split(LINE_END)) {
      // The matcher would drop a closing CR.
      const [, negation, pattern] = /^(?!#)(!?)(.*)$/s.exec(line.replace(/\r$/, '[\r]')) ?? [];
      if (!pattern || /^\/? *$/.test(pattern)) continue;
      if (groups.at(-1)?.negated !== !!negation) groups.push({ folder, negated: !!negation });
      const group = groups.at(-1) as Group;
      // gitignore(5): a slash anywhere but at the end ties a pattern to its folder.
      const anchored = /\/(?! *$)/.test(pattern);
      const kind = anchored ? 'paths' : 'names';
      // A matcher passes a folder's match on to its content, unless the pattern is negated. So all are.
      group[kind] = (group[kind] ?? newMatcher()).add([
        anchored ? `!/${pattern.replace(/^\//, '')}` : `!**/${pattern}`,
      ]);
    }
    const rules = new IgnoreRules();
    rules.#groups = [...groups.reverse(), ...this.#groups];
    return rules;
  }

  /**
   * Whether `name` is left out of a folder that is itself kept.
   * @param name A directory's ends in a slash.
   */
  ignores(parent: string, name: string): boolean {
    const match = this.#groups.find(
      ({ folder, names, paths }) =>
        names?.test(name).unignored || paths?.test(parent.slice(folder.length) + name).unignored,
    );
    return !!match && !match.negated;
  }
}
