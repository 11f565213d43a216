import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return ''; // The process ended meanwhile.
  }
};

/** The ids of the processes whose command line holds `marker`, and of all that they started. Linux only. */
export function processTree(marker) {
  const ids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  const parents = new Map(ids.map((id) => [id, /PPid:\s+(\d+)/.exec(read(`/proc/${id}/status`))?.[1]]));
  const tree = new Set(ids.filter((id) => read(`/proc/${id}/cmdline`).includes(marker)));
  for (const member of tree) for (const id of ids) if (parents.get(id) === member) tree.add(id);
  return [...tree].map(Number);
}

/** Anonymous memory of the processes plus the machine's shared memory, so that shared pages count once. */
function mebibytes(ids) {
  const field = (path, name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(read(path))?.[1] ?? 0);
  return ids.reduce((sum, id) => sum + field(`/proc/${id}/status`, 'RssAnon'), field('/proc/meminfo', 'Shmem')) / 1024;
}

/** Samples the browser that runs on `profile`. The returned function stops, and gives the peak growth in MiB. */
export function watchMemory(profile) {
  let ids = processTree(profile);
  if (!ids.length) throw new Error(`No process runs on the profile ${profile}`);
  const idle = mebibytes(ids);
  let peak = idle;
  let samples = 0;
  const timer = setInterval(() => {
    if (++samples % 20 === 0) ids = processTree(profile);
    peak = Math.max(peak, mebibytes(ids));
  }, 50).unref();
  return () => {
    clearInterval(timer);
    return Math.round(Math.max(peak, mebibytes(ids)) - idle);
  };
}
