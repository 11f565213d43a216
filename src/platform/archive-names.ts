// What a file name's extension says about the archive in it.

/** `other` is an archive or a compression that tarhaul does not write. */
export type ArchiveKind = 'zip' | 'tar' | 'tar.gz' | 'other';

const EXTENSIONS: Record<ArchiveKind, string> = {
  zip: 'zip|cbz|epub|kmz|jar|war|apk|ipa|xpi|vsix|whl|nupkg|npz|3mf|usdz|sb3|h5p|mcpack|docx|xlsx|pptx|od[tsp]',
  tar: 'tar|cbt|ova',
  'tar.gz': '(tar\\.)?gz|tgz',
  other: '(tar\\.)?(bz2|xz|zst|lzma|lz4?)|tbz2?|txz|tzst|7z|cb7|rar|cbr',
};

/** The extension, with its dot and in lower case, and the kind that it stands for. */
export function archiveExtension(name: string): { extension: string; kind: ArchiveKind } | undefined {
  for (const [kind, pattern] of Object.entries(EXTENSIONS)) {
    const [extension] = new RegExp(`\\.(${pattern})$`).exec(name.toLowerCase()) ?? [];
    if (extension) return { extension, kind: kind as ArchiveKind };
  }
  return undefined;
}

/** The kind of archive that these options ask for, if they ask for one. */
export function chosenKind({ format, gzip }: { format?: unknown; gzip?: unknown }): ArchiveKind | undefined {
  if (gzip) return 'tar.gz';
  if (!format) return undefined;
  return format === 'zip' || typeof format === 'object' ? 'zip' : 'tar';
}
