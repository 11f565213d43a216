// Gives each <tarhaul-download> its choice of format, and the page's settings.
import 'tarhaul/element';
import type { TarhaulDownloadElement } from 'tarhaul/element';
import { $, element } from './dom.js';

/** The header makes the demo's own server misbehave. To another site it would need a preflight. */
function flakyFetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  if ($('input', 'flaky').checked && new URL(request.url).origin === location.origin)
    request.headers.set('x-flaky', '1');
  return fetch(request);
}

/** Gives a function that names the archive. The ending is the user's choice, and says the format. */
export function setUp(button: TarhaulDownloadElement, name: string): (name: string) => void {
  const format = element('select', {}, ...['zip', 'tar', 'tar.gz'].map((ending) => new Option(ending)));
  const direct = $('input', 'direct');
  const parts = $('select', 'parts');
  const manifest = $('input', 'manifest');
  const gitignore = $('input', 'gitignore');
  const update = (): void => {
    button.filename = `${name}.${format.value}`;
    button.options = {
      fetch: flakyFetch,
      ignoreFiles: gitignore.checked ? ['.gitignore'] : undefined,
      manifest: manifest.checked,
      partSize: Number(parts.value) || 'auto',
      via: direct.checked ? 'auto' : 'download',
      streamSaverUrl: 'streamsaver/mitm.html',
    };
  };
  button.append(element('label', { slot: 'beside' }, 'as ', format));
  format.ariaLabel = 'Format to save as';
  for (const control of [format, direct, parts, manifest, gitignore]) control.addEventListener('change', update);
  update();
  return (newName) => {
    name = newName;
    update();
  };
}
