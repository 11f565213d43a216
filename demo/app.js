import { $, element, onDrop, onPick } from './dom.js';
import { archive, offerUnfinished } from './downloads.js';
import { parseLinks } from './links.js';
import { startViewer } from './viewer.js';
import { size } from './words.js';

function card({ name, src, size: bytes }) {
  const extension = name.split('.').at(-1);
  const picture =
    extension === 'svg'
      ? element('img', { src, alt: '' })
      : element('div', { className: 'tile' }, extension.toUpperCase());
  return element('li', {}, picture, `${name} `, element('small', {}, size(bytes)));
}

$('list').onsubmit = (event) => {
  event.preventDefault();
  const { urls, problems } = parseLinks($('urls').value, location.href);
  const [problem] = problems;
  const complaint = problem
    ? `Line ${problem.number} is not a link: ${problem.line}`
    : urls.length
      ? ''
      : 'Paste at least one link.';
  $('list-error').textContent = complaint;
  $('urls').ariaInvalid = !!complaint;
  if (complaint) $('urls').focus();
  else archive(urls, 'links', 'links');
};

onPick($('folder'), (files) => archive(files, files[0]?.webkitRelativePath.split('/')[0] ?? 'folder'));
onDrop($('drop'), (transfer) => {
  const { files } = transfer;
  if (files.length) archive(transfer, files.length === 1 ? files[0].name : 'files');
});
startViewer();
offerUnfinished();

const listing = await (await fetch('samples.json')).json();
const samples = listing.map((sample) => ({ ...sample, src: `samples/${encodeURIComponent(sample.name)}` }));
$('samples').append(...samples.map(card));
$('urls').placeholder = samples
  .slice(0, 2)
  .map(({ src }) => new URL(src, location))
  .join('\n');
$('download').onclick = () => archive(samples, 'samples', 'samples');
$('download').disabled = false;
