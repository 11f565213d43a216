import { bundle } from 'tarhaul';

const $ = (id) => document.getElementById(id);
const samples = await (await fetch('samples.json')).json();
$('samples').append(...samples.map(({ name }) => Object.assign(document.createElement('li'), { textContent: name })));

function setBusy(busy) {
  $('download').disabled = busy;
  $('cancel').disabled = !busy;
}

$('download').onclick = async () => {
  const inputs = samples.map(({ name, size }) => ({ name, size, src: `samples/${encodeURIComponent(name)}` }));
  const job = bundle(inputs, {
    onProgress: ({ fraction }) => {
      $('bar').value = fraction;
    },
  });
  $('cancel').onclick = () => job.cancel();
  $('status').textContent = 'Downloading…';
  setBusy(true);
  try {
    const href = URL.createObjectURL(await job.blob());
    Object.assign(document.createElement('a'), { href, download: 'samples.tar' }).click();
    $('status').textContent = 'Done.';
  } catch (error) {
    $('status').textContent = error.name === 'AbortError' ? 'Cancelled.' : error.message;
  }
  setBusy(false);
};
setBusy(false);
