import { bundle, storedJobs } from 'tarhaul';
import { $ } from './dom.js';
import { startViewer } from './viewer.js';

const samples = await (await fetch('samples.json')).json();
$('samples').append(...samples.map(({ name }) => Object.assign(document.createElement('li'), { textContent: name })));

function setBusy(busy) {
  $('download').disabled = busy;
  $('cancel').disabled = $('pause').disabled = !busy;
  $('pause').textContent = 'Pause';
  $('continue').hidden = true;
}

async function archive(inputs, name, resumeKey) {
  const gzip = $('gzip').checked;
  const job = bundle(inputs, {
    gzip,
    resumeKey,
    onError: 'skip',
    fetchOptions: { headers: $('flaky').checked ? { 'x-flaky': '1' } : {} },
    onProgress: ({ fraction }) => {
      $('bar').value = fraction;
    },
  });
  $('cancel').onclick = () => job.cancel();
  $('pause').onclick = ({ target }) => {
    const pausing = target.textContent === 'Pause';
    target.textContent = pausing ? 'Resume' : 'Pause';
    return pausing ? job.pause() : job.resume();
  };
  $('status').textContent = 'Downloading…';
  setBusy(true);
  try {
    const via = $('direct').checked ? 'auto' : 'download';
    await job.save(`${name}.tar${gzip ? '.gz' : ''}`, { via, streamSaverUrl: 'streamsaver/mitm.html' });
    $('status').textContent = 'Done.';
  } catch (error) {
    $('status').textContent = error.name === 'AbortError' ? 'Cancelled.' : error.message;
  }
  $('skipped').replaceChildren(
    ...job.report.skipped.map(({ error }) =>
      Object.assign(document.createElement('li'), { textContent: error.message }),
    ),
  );
  setBusy(false);
}

$('download').onclick = () =>
  archive(
    samples.map(({ name, size }) => ({ name, size, src: `samples/${encodeURIComponent(name)}` })),
    'samples',
    'samples',
  );
$('folder').onchange = ({ target }) => archive(target.files, 'folder');
$('drop').ondragover = (event) => event.preventDefault();
$('drop').ondrop = (event) => {
  event.preventDefault();
  archive(event.dataTransfer, 'dropped');
};
setBusy(false);
$('continue').onclick = $('download').onclick;
$('continue').hidden = !(await storedJobs()).length;
startViewer();
