import { bundle } from 'tarhaul';

const $ = (id) => document.getElementById(id);
const samples = await (await fetch('samples.json')).json();
$('samples').append(...samples.map(({ name }) => Object.assign(document.createElement('li'), { textContent: name })));

function setBusy(busy) {
  $('download').disabled = busy;
  $('cancel').disabled = !busy;
}

async function archive(inputs, name) {
  const gzip = $('gzip').checked;
  const job = bundle(inputs, {
    gzip,
    onProgress: ({ fraction }) => {
      $('bar').value = fraction;
    },
  });
  $('cancel').onclick = () => job.cancel();
  $('status').textContent = 'Downloading…';
  setBusy(true);
  try {
    const via = $('direct').checked ? 'auto' : 'download';
    await job.save(`${name}.tar${gzip ? '.gz' : ''}`, { via, streamSaverUrl: 'streamsaver/mitm.html' });
    $('status').textContent = 'Done.';
  } catch (error) {
    $('status').textContent = error.name === 'AbortError' ? 'Cancelled.' : error.message;
  }
  setBusy(false);
}

$('download').onclick = () =>
  archive(
    samples.map(({ name, size }) => ({ name, size, src: `samples/${encodeURIComponent(name)}` })),
    'samples',
  );
$('folder').onchange = ({ target }) => archive(target.files, 'folder');
$('drop').ondragover = (event) => event.preventDefault();
$('drop').ondrop = (event) => {
  event.preventDefault();
  archive(event.dataTransfer, 'dropped');
};
setBusy(false);
