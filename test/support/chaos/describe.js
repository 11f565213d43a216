// A failed seed as text: all that it takes to debug it.

const words = (...parts) => parts.filter(Boolean).join(' ');

function describeRequest(entry) {
  const { call, ms, method, range, ifRange, status, part, version, sent, bent, change, fault, close } = entry;
  return words(
    `    call ${call} +${ms} ms: ${method}`,
    range,
    ifRange && `if-range ${ifRange}`,
    `-> ${status ?? 'no answer'}`,
    part,
    version !== undefined && `v${version}, sent ${sent}`,
    change && `[file ${change}]`,
    fault && `[fault: ${words(fault, close)}]`,
    bent && bent !== fault && `[range: ${bent}]`,
    entry.closedEarly && '[client closed]',
  );
}

function describeFile({ name, input, versions, log, ...traits }) {
  const shown = Object.entries(traits).map(([trait, value]) => `${trait}=${value}`);
  const sizes = versions.map(({ number, bytes }) => `v${number}=${bytes.length}`);
  return [`  ${name} (${sizes.join(' ')}): ${shown.join(', ')}`, ...log.map(describeRequest)];
}

function describeCall({ call, ending, events, error, skipped = [], unverified = [] }, index) {
  return words(
    `  call ${index}:`,
    events.length && `${events.join(', ')};`,
    ending === 'interrupted' ? `interrupted after ${call.after} ms` : ending,
    error && `${error.code} (${error.entry})`,
    skipped.length && `skipped [${skipped.map(({ name, error }) => `${name} ${error.code}`)}]`,
    unverified.length && `unverified [${unverified}]`,
    call.end === 'reload' && 'then a reload',
  );
}

export function describeFailure({ seed, engine, fair, output, options }, files, outcomes, problems) {
  return [
    `Seed ${seed} (${fair ? 'fair' : 'unfair'}): CHAOS_ONLY=${seed} npx playwright test chaos.spec --project=${engine}`,
    ...problems.map((problem) => `  ${problem}`),
    `  ${output}() with ${JSON.stringify(options)}`,
    ...outcomes.map(describeCall),
    ...files.flatMap(describeFile),
  ].join('\n');
}
