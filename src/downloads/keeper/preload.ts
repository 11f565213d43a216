/** Loads all that a job could ask for later, since a deploy may have removed it by then. A job reports what fails. */
export function preload(): void {
  Promise.allSettled([
    import('../../formats/gzip/compress.js'),
    import('../../formats/zip/aes.js'),
    import('../../formats/zip/deflated.js'),
    import('../../formats/zip/encrypted.js'),
    import('../../formats/zip/pack.js'),
    import('../../inputs/folders.js'),
    import('../../inputs/ignore-rules.js'),
    import('../../inputs/ignored-inputs.js'),
    import('../../inputs/integrity.js'),
    import('../../inputs/repacked.js'),
    import('../../inputs/warnings/hints.js'),
    import('../../outputs/disk/parts.js'),
    import('../../outputs/disk/streamsaver.js'),
    import('../../outputs/folder/fill.js'),
    import('../../outputs/folder/manifest.js'),
    import('../../pipeline/sources/blocks.js'),
    import('../../pipeline/sources/files.js'),
    import('../../pipeline/integrity/index.js'),
    import('../../pipeline/manifest.js'),
    import('../../pipeline/sources/transform.js'),
    import('../../storage/opfs/index.js'),
    import('streamsaver'),
  ]);
}
