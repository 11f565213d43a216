// A job's report as a download shows it, and as it is stored.
import type { ErrorJson, Report } from '../../index.js';
import { inputOf, savedBeside } from '../../pipeline/history.js';
import { reasonOf, TarhaulError } from '../../platform/errors.js';
import { reasonFor } from '../model/reasons.js';
import type { Status } from '../model/state.js';
import type { DownloadReport, LeftOut } from '../model/types.js';
import { urlOf } from './marks.js';

/** A copy, since the job goes on filling its own. */
export function reportOf(report: Report): DownloadReport {
  const { skipped, renamed, unverified, existing, parts } = report;
  for (const each of skipped as LeftOut[]) each.reason ??= reasonFor(each.error);
  return {
    ...report,
    skipped: [...skipped] as LeftOut[],
    renamed: [...renamed],
    unverified: [...unverified],
    ...(existing && { existing: [...existing] }),
    ...(parts && { parts: [...parts] }),
  };
}

/** Says which file is meant, wherever one that was left out shares its name. */
export function tellApart(skipped: LeftOut[], inputs: unknown): void {
  const counts = new Map<string, number>();
  const names = [...savedBeside(skipped).map(({ path }) => path), ...skipped.map(({ name }) => name)];
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const shared = skipped.filter(({ name }) => counts.get(name) !== 1);
  const list: unknown[] = shared.length && Array.isArray(inputs) ? inputs : [];
  const positions = new Map(list.map((input, index) => [input, index + 1]));
  for (const each of shared) {
    const input = inputOf(each);
    Object.assign(each, { path: urlOf(input)?.pathname, position: positions.get(input) });
  }
}

/** Undoes `toJSON`. Of any other error, only a name and a status were stored. */
function errorFrom(json: unknown): unknown {
  const { code, entry, status, needsSignIn } = Object(json) as Partial<ErrorJson>;
  return code ? new TarhaulError(code, reasonOf(json as TarhaulError), { entry, status, needsSignIn }) : json;
}

/** A status that has been through JSON. */
export function revived({ error, report, ...status }: Status): Status {
  const skipped = report?.skipped.map((each) => Object.assign({}, each, { error: errorFrom(each.error) })) ?? [];
  return { ...status, error: errorFrom(error), report: report && { ...report, skipped } };
}
