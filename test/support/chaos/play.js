/**
 * Runs in the page, so it may use nothing but the page's globals. Makes one call, pauses and stops it as planned, and
 * tells how it ended. Before a reload it returns while the job still runs.
 */
export async function playCall({ inputs, options, output, call }) {
  const HUNG_MS = 25_000;
  const started = performance.now();
  const events = [];
  const job = bundle(inputs, options);
  const result = outputs[output](job);
  let over = false;
  const ended = failure(result).finally(() => {
    over = true;
  });
  const act = (action) => {
    if (over) return;
    events.push(`${action} at ${Math.round(performance.now() - started)} ms`);
    try {
      job[action]();
    } catch (error) {
      unhandled.push(`${action}() failed: ${error}`);
    }
  };
  const pauseAsPlanned = async () => {
    for (const { after, lasts } of call.pauses) {
      await sleep(after);
      act('pause');
      await sleep(lasts);
      act('resume');
    }
  };
  const told = (outcome) => ({ ...outcome, events, unhandled: unhandled.splice(0) });

  pauseAsPlanned();
  if (call.end) await Promise.race([ended, sleep(call.after)]);
  if (call.end === 'reload' && !over) return told({ ending: 'interrupted' });
  const stopped = call.end === 'stop' && !over;
  if (stopped) act('stop');

  const error = await Promise.race([ended, sleep(HUNG_MS)]);
  if (!error) {
    const { progress } = job;
    act('cancel');
    return told({ ending: 'hung', progress });
  }
  if (stopped && error.name === 'AbortError') return told({ ending: 'interrupted' });
  if (error.name !== 'no failure') return told({ ending: 'error', error });
  const skipped = [];
  for (const { name, error } of job.report.skipped) skipped.push({ name, error: await failure(Promise.reject(error)) });
  return told({ ending: 'archive', path: await upload(await result), skipped, unverified: job.report.unverified });
}
