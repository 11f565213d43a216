import type { Inputs } from 'tarhaul';
import { setUp } from './button.js';
import { $, element, onDrop, onPick } from './dom.js';
import { startList } from './list.js';
import { startViewer } from './viewer.js';
import { size } from './words.js';

interface Sample {
  name: string;
  src: string;
  size: number;
}

function card({ name, src, size: bytes }: Sample): HTMLElement {
  const extension = name.split('.').at(-1) ?? '';
  const picture =
    extension === 'svg'
      ? element('img', { src, alt: '' })
      : element('div', { className: 'tile' }, extension.toUpperCase());
  return element('li', {}, picture, `${name} `, element('small', {}, size(bytes)));
}

async function loadSamples(): Promise<Sample[]> {
  const listing: Omit<Sample, 'src'>[] = await (await fetch('samples.json')).json();
  return listing.map((sample) => ({ ...sample, src: `samples/${encodeURIComponent(sample.name)}` }));
}

const samples = loadSamples();
const gallery = $('tarhaul-download', 'gallery');
setUp(gallery, 'samples');
gallery.inputs = () => samples;

const local = $('tarhaul-download', 'local');
const nameLocal = setUp(local, 'folder');
local.labels = { download: 'Save the folder', errorEmpty: 'Drop or choose a folder.' };
function archive(inputs: Inputs, name = 'files'): void {
  nameLocal(name);
  local.inputs = inputs;
  local.start();
}
onPick($('input', 'folder'), (files) => archive(files, files[0]?.webkitRelativePath.split('/')[0]));
onDrop($('div', 'drop'), (drop) => archive(drop, drop.files.length === 1 ? drop.files[0]?.name : undefined));

startList();
startViewer();

$('ul', 'samples').append(...(await samples).map(card));
$('textarea', 'urls').placeholder = (await samples)
  .slice(0, 2)
  .map(({ src }) => new URL(src, location.href))
  .join('\n');
