import { ignore } from '../../platform/errors.js';
import { familyOf } from './spelling.js';

interface Member {
  handle: FileSystemFileHandle;
  file: File;
}

/** The files of one folder whose names differ only in their numbers. The folder is listed once, when that is first asked. */
export class Families {
  readonly #folder: FileSystemDirectoryHandle;
  readonly #members = new Map<string, Promise<Member[]>>();
  #handles: Promise<Map<string, FileSystemFileHandle[]>> | undefined;

  constructor(folder: FileSystemDirectoryHandle) {
    this.#folder = folder;
  }

  /** Without empty files, which a crash leaves. */
  of(name: string): Promise<Member[]> {
    const family = familyOf(name);
    const members = this.#members.get(family) ?? this.#open(family);
    this.#members.set(family, members);
    return members;
  }

  async #open(family: string): Promise<Member[]> {
    this.#handles ??= this.#list();
    const members: Member[] = [];
    for (const handle of (await this.#handles).get(family) ?? []) {
      // It may have been removed since.
      const file = await handle.getFile().catch(ignore);
      if (file?.size) members.push({ handle, file });
    }
    return members;
  }

  async #list(): Promise<Map<string, FileSystemFileHandle[]>> {
    const handles = new Map<string, FileSystemFileHandle[]>();
    for await (const child of this.#folder.values()) {
      if (child.kind !== 'file') continue;
      const family = familyOf(child.name);
      if (!handles.has(family)) handles.set(family, []);
      handles.get(family)?.push(child);
    }
    return handles;
  }
}
