/** One commit that takes a failed request's writes out of the state, and out of every history. */
import {
  type AppRequest,
  claimRules,
  isEmpty,
  rollbackOf,
  sidesChangedBy,
} from '../../merge/claims.js';
import type { Delta } from '../../merge/effect.js';
import { layersOf, partOf } from '../../merge/shared-effect.js';
import type { Recorder, Reversal } from '../recorder.js';
import type { Fate, Step } from '../step.js';

export interface Rollback {
  readonly hasCommitted: boolean;
  /** The entries that had to stay as they are. */
  readonly blocked: readonly Delta[];
}

/** The request's collections must have been traced. */
export function rollBack(
  recorder: Recorder,
  request: AppRequest,
  { meta, onRefused }: Pick<Reversal, 'meta' | 'onRefused'>,
): Rollback {
  const deltas = rollbackOf(request);
  let hasCommitted = false;
  const blocked = recorder.revert({
    meta,
    onRefused,
    layersOf: (part) => [
      new Map(deltas.filter(({ trail }) => partOf(trail) === part).map((one) => [one.trail, one])),
    ],
    onDone: (writes, isCommit) => {
      hasCommitted = isCommit;
      for (const write of writes) write.release();
      pruneSteps(recorder, request, isCommit);
    },
  });
  return { hasCommitted, blocked };
}

const pruned = /* @__PURE__ */ new WeakSet<AppRequest>();

/** Drops the steps that are nothing without the request's writes. Only the first call does anything. */
export function pruneSteps(recorder: Recorder, request: AppRequest, hasCommitted: boolean): void {
  if (pruned.has(request)) return;
  pruned.add(request);
  recorder.prune((step) => fateOf(step, request), !hasCommitted);
}

function fateOf(step: Step, request: AppRequest): Fate {
  const { writes = [] } = step;
  const { entries } = request;
  const sides = writes
    .flatMap(({ effect }) => effect?.layers ?? [])
    .flatMap((layer) =>
      // Either may be large, so the smaller is walked.
      [...(layer.size < entries.size ? layer : entries).keys()].map(
        (trail) => entries.has(trail) && layer.get(trail),
      ),
    )
    .map((delta) => (delta ? sidesChangedBy(request, delta) : 0));
  if (!sides.some((count) => count > 0)) return 'same';
  const withoutFailed = claimRules.withoutFailedSoFar();
  const isNothing = (['synced', 'transient'] as const)
    .flatMap((part) => layersOf(writes, part, withoutFailed))
    .every((layer) => [...layer.values()].every(isEmpty));
  if (isNothing && step.batches.length === 0) return 'empty';
  return sides.includes(1) ? 'altered' : 'same';
}
