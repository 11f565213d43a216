/** Subtypes that are their own extension. */
const SELF_NAMED: Record<string, string[]> = {
  image: ['apng', 'avif', 'bmp', 'gif', 'heic', 'heif', 'jp2', 'jpg', 'jxl', 'png', 'tiff', 'webp'],
  audio: ['aac', 'aiff', 'amr', 'flac', 'm4a', 'mp3', 'ogg', 'opus', 'wav', 'webm'],
  video: ['avi', 'flv', 'm4v', 'mp4', 'mpeg', 'webm'],
  application: ['pdf'],
};

const OTHERS: Record<string, string> = {
  'image/icon': 'ico',
  'image/jpeg': 'jpg',
  'image/svg+xml': 'svg',
  'image/vnd.microsoft.icon': 'ico',
  'audio/matroska': 'mka',
  'audio/midi': 'mid',
  'audio/mp4': 'm4a',
  'audio/mpeg': 'mp3',
  'audio/wave': 'wav',
  'video/3gpp': '3gp',
  'video/matroska': 'mkv',
  'video/mp2t': 'ts',
  'video/ms-wmv': 'wmv',
  'video/msvideo': 'avi',
  'video/ogg': 'ogv',
  'video/quicktime': 'mov',
};

/** For images, sound, video and PDF only: other files, such as LICENSE, often have no extension on purpose. */
export function extensionFor(contentType: string): string | undefined {
  const [, kind = '', subtype = ''] = /^\s*(\w+)\/(?:x-)?([^;,\s]+)/.exec(contentType.toLowerCase()) ?? [];
  return Object.hasOwn(SELF_NAMED, kind) && SELF_NAMED[kind]?.includes(subtype)
    ? subtype
    : OTHERS[`${kind}/${subtype}`];
}
