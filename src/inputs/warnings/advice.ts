// What other libraries call things, and what tarhaul does.

/** Each piece of advice, with the keys that call for it, in lower case and without separators. */
export type Advice = Record<string, string[]>;

/** The names that a typo may have been meant for. */
export const KNOWN = {
  options: [
    'onProgress',
    'filter',
    'fetch',
    'validate',
    'signal',
    'format',
    'storage',
    'scratch',
    'concurrency',
    'connections',
    'gzip',
    'deflate',
    'password',
    'ignoreFiles',
    'retry',
    'requestInterval',
    'stallTimeout',
    'onError',
    'resumeKey',
    'revalidate',
    'manifest',
    'expected',
    'prefix',
    'base',
    'fetchOptions',
    'portableNames',
    'mtime',
  ],
  save: ['via', 'streamSaverUrl', 'partSize', 'handle', 'onFile'],
  folder: ['overwrite'],
  entry: [
    'name',
    'src',
    'data',
    'type',
    'linkname',
    'size',
    'mtime',
    'mode',
    'uid',
    'gid',
    'uname',
    'gname',
    'integrity',
    'pipeThrough',
    'key',
  ],
};

const REQUEST_KEYS = ['headers', 'credentials', 'method', 'body', 'mode', 'cache', 'redirect', 'referrerpolicy'];

export const OPTION_ADVICE: Advice = {
  'Put it in fetchOptions.': REQUEST_KEYS,
  "Use fetchOptions: { credentials: 'include' }.": ['withcredentials'],
  'Use fetchOptions.': ['init', 'requestinit', 'requestoptions', 'fetchinit'],
  'Use onProgress.': ['progress', 'ondownloadprogress', 'onupdate'],
  'Use retry.': ['retries', 'maxretries', 'attempts', 'maxattempts', 'retrycount', 'retrylimit'],
  'Use retry: { delay }.': ['retrydelay', 'backoff'],
  "Use format: 'zip'.": ['zip'],
  'Use format.': ['tar', 'type', 'archive'],
  'Use gzip for a tar, or deflate for a zip.': [
    'compress',
    'compressed',
    'compression',
    'compressionlevel',
    'level',
    'gz',
  ],
  'Use concurrency.': ['parallel', 'parallelism', 'concurrent', 'maxconcurrency', 'maxconcurrent', 'limit'],
  'Use stallTimeout, or signal for a deadline.': ['timeout'],
  'Use signal.': ['abortsignal', 'controller', 'abortcontroller', 'canceltoken'],
  'Use resumeKey.': ['resume', 'resumable', 'resumeid'],
  "Use onError: 'skip'.": ['skiperrors', 'ignoreerrors', 'continueonerror', 'skipfailed'],
  'Use filter or ignoreFiles.': ['ignore', 'exclude', 'include', 'gitignore'],
  'Use manifest.': ['checksums', 'sha256sums'],
  'Use expected: { files, bytes }.': ['totalfiles', 'totalbytes', 'totalsize'],
  'Use prefix.': ['folder', 'root', 'directory'],
  'Use password.': ['encrypt', 'encryption', 'passphrase'],
  'Pass the name to save().': ['name', 'filename', 'archivename', 'zipname', 'suggestedname'],
  'Pass it to save(), after the name.': ['via', 'streamsaverurl', 'partsize', 'onfile'],
  'Await save() or blob().': ['oncomplete', 'ondone', 'onfinish', 'onsuccess', 'onend'],
  'Put it on an entry.': ['integrity', 'pipethrough', 'size'],
};

export const SAVE_ADVICE: Advice = {
  'Use partSize.': ['split', 'splitsize', 'parts', 'volumesize', 'maxsize'],
  'Use via.': ['method', 'picker'],
  'Use streamSaverUrl.': ['mitm', 'streamsaver'],
  'Pass it to bundle().': [
    'format',
    'gzip',
    'deflate',
    'password',
    'onprogress',
    'signal',
    'resumekey',
    'retry',
    'manifest',
  ],
};

export const FOLDER_ADVICE: Advice = {
  'Use overwrite.': ['replace', 'force'],
  'Pass it to bundle().': ['onprogress', 'signal', 'retry', 'manifest', 'prefix', 'onerror'],
};

/** By the field that was meant. An entry that has that field may well hold these keys for the app's own use. */
export const ENTRY_SYNONYMS: Record<string, string[]> = {
  name: ['filename', 'path', 'filepath', 'relativepath', 'saveas'],
  src: ['url', 'href', 'uri', 'link', 'source', 'downloadurl', 'request'],
  data: ['content', 'contents', 'body', 'blob', 'file', 'text', 'buffer', 'bytes', 'stream'],
  mtime: ['lastmodified', 'lastmoddate', 'modtime'],
  pipeThrough: ['transform'],
};

export const ENTRY_ADVICE: Advice = {
  'Pass src as a Request that has it, or use the option fetchOptions.': ['headers', 'credentials', 'fetchoptions'],
  'Pass it to bundle(), after the list.': ['onprogress', 'resumekey', 'password', 'signal'],
};
