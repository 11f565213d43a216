// What the command adds to its requests, and what it says about them.
import { readFileSync } from 'node:fs';
import { warn } from './terminal.js';

/** As in curl, "@file" stands for that file's lines, which keeps a token out of the list of processes. */
export function headersOf(given: string[]): Headers {
  const lines = given.flatMap((text) =>
    text.startsWith('@') ? readFileSync(text.slice(1), 'utf8').split(/\r?\n/) : text,
  );
  const headers = new Headers();
  for (const line of lines.filter((each) => each.trim())) {
    const [, name = '', value = ''] = /^([^:]*):(.*)$/s.exec(line) ?? [];
    try {
      headers.append(name, value);
    } catch {
      // It may hold a secret, so it is not quoted.
      throw new Error("-H takes a header such as 'Name: value', on one line and in Latin-1.");
    }
  }
  return headers;
}

const variable = (name: string): string | undefined => process.env[name.toLowerCase()] || process.env[name];

const FLAG = '--use-env-proxy';
const canUseProxy = process.allowedNodeEnvironmentFlags.has(FLAG) || Number.parseInt(process.versions.node, 10) >= 24;
const isProxyOn =
  process.env.NODE_USE_ENV_PROXY === '1' || process.execArgv.includes(FLAG) || process.env.NODE_OPTIONS?.includes(FLAG);

function isExempt({ host, hostname }: URL): boolean {
  const exempt = (variable('NO_PROXY') ?? '').toLowerCase().split(/[\s,]+/);
  return exempt.some((each) => {
    const suffix = `.${each.replace(/^\*?\./, '')}`;
    return each === '*' || [host, hostname].some((name) => `.${name}`.endsWith(suffix));
  });
}

let hasWarned = false;

/** Node's fetch ignores the usual variables unless it is told otherwise. */
export function warnOfProxy(text: string): void {
  if (hasWarned || (canUseProxy && isProxyOn) || !URL.canParse(text)) return;
  const url = new URL(text);
  const name = [url.protocol === 'https:' ? 'HTTPS_PROXY' : '', 'HTTP_PROXY'].find((each) => each && variable(each));
  if (!name || isExempt(url)) return;
  hasWarned = true;
  warn(
    `${name} is set, but is not used. To use it, set NODE_USE_ENV_PROXY=1${canUseProxy ? '' : ' and run Node 24 or 22.21'}.`,
  );
}
