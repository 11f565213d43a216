// What was left out, may be incomplete or has a new name. Each is a count that opens to its files.
import type { Download } from '../../downloads/index.js';
import type { Label } from '../../words/labels.js';
import type { Phrase, Words } from '../../words/words.js';
import { fill, isolated, make } from './dom.js';

type Report = NonNullable<Download['report']>;
type LeftOut = Report['skipped'][number];

export interface Note {
  kind: string;
  sentence: Phrase;
  /** Missing where the sentence names the only file. */
  files?(): Phrase[];
}

/** For one note. The rest are counted, and are in the report. */
const MOST_NAMES = 1000;

const kindOf = (reason: string | undefined, error: unknown): string =>
  reason === 'errorServer' ? `${Object(error).status}` : `${reason}`;

/** A failure's own reason has been given already. */
export function notesOn({ report, state, reason, error }: Download, words: Words): Note[] {
  const { skipped = [], unverified = [], renamed = [] } = report ?? {};
  const groups = new Map<string, LeftOut[]>();
  for (const each of skipped) {
    const kind = kindOf(each.reason, each.error);
    groups.get(kind)?.push(each) ?? groups.set(kind, [each]);
  }

  function note<File>(
    kind: string,
    files: File[],
    nameOf: (file: File) => Phrase,
    [many, one]: Label[],
    why: Phrase = '',
  ): Note[] {
    const [first] = files;
    if (!first || !many) return [];
    if (files.length === 1 && one) return [{ kind, sentence: words.say(one, { name: nameOf(first), reason: why }) }];
    const rest = files.length - MOST_NAMES;
    const more = rest > 0 ? [words.say('more', { count: words.count(rest) })] : [];
    const list = (): Phrase[] => [...files.slice(0, MOST_NAMES).map(nameOf), ...more];
    const sentence = [...words.say(many, { count: words.count(files.length) }), ' ', why];
    return [{ kind, sentence, files: list }];
  }

  function which({ name, path, position }: LeftOut): Phrase {
    const place = position ? words.say('position', { count: words.count(position) }) : undefined;
    const marks = path && place ? [path, ', ', place] : (path ?? place);
    return marks ? [[name], ' (', marks, ')'] : name;
  }

  const told = state === 'failed' && kindOf(reason, error);
  return [
    ...[...groups].flatMap(([kind, files]) => {
      const why = kind === told ? '' : words.reason(files[0]?.reason, files[0]?.error);
      return note(kind, files, which, ['incomplete', 'skipped'], why);
    }),
    ...note('doubtful', unverified, (name) => name, ['doubtful', 'unverified']),
    ...note('renamed', state === 'saved' ? renamed : [], ({ from, to }) => [[from], ' → ', [to]], ['renamed']),
  ];
}

/** A note keeps its node, so that one that is open stays so while the download goes on. */
export class NotesView {
  readonly node = make('ul', { part: 'notes' });
  #items = new Map<string, HTMLElement>();

  show(notes: Note[]): void {
    const before = this.#items;
    this.#items = new Map();
    for (const { kind, sentence, files } of notes) {
      const id = `${kind} ${!!files}`;
      const content = files ? [make('details', {}, make('summary', {}), make('ul', {}))] : [];
      const item = before.get(id) ?? this.node.appendChild(make('li', { class: kind }, ...content));
      this.#items.set(id, item);
      fill(item.querySelector('summary') ?? item, isolated(sentence));
      const details = item.querySelector('details');
      if (!details || !files) continue;
      const list = (): void => {
        if (details.open) fill(details.lastChild as Element, ...files().map((file) => make('li', {}, isolated(file))));
      };
      details.ontoggle = list;
      list();
    }
    for (const [id, item] of before) if (!this.#items.has(id)) item.remove();
    this.node.hidden = !notes.length;
  }
}
