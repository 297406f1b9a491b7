/** One commit that takes a failed request's writes out of the state, and out of every history. */

import type { Delta, Presence } from '../../merge/effect.js';
import { layersOf, PARTS, partOf, type SharedEffect } from '../../merge/shared-effect.js';
import { shownTrails, type Trail } from '../../merge/trail.js';
import { isKeyed } from '../../tree/entries.js';
import type { Recorder, Reversal } from '../recorder.js';
import type { Pruning, Step } from '../step.js';
import type { AppRequest } from './app-request.js';
import { claimRules, isNoOp, keepFailed, rollbackOf, sidesChangedBy } from './claims.js';

interface Rollback {
  readonly hasCommitted: boolean;
  /** The deltas of the entries that could not be rolled back. */
  readonly blocked: readonly Delta[];
}

/** Makes one attempt at a rollback. The request's collections must have been traced. */
export function rollBack(
  recorder: Recorder,
  request: AppRequest,
  { meta, onRefused }: Pick<Reversal, 'meta' | 'onRefused'>,
): Rollback {
  const deltas = rollbackOf(request.entries);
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

/**
 * Drops the steps that have nothing to undo without the request's writes. It runs once for each
 * request, and later calls do nothing.
 */
export function pruneSteps(recorder: Recorder, request: AppRequest, hasCommitted: boolean): void {
  if (pruned.has(request)) return;
  pruned.add(request);
  recorder.prune((step) => pruningOf(step, request), !hasCommitted);
}

function pruningOf(step: Step, request: AppRequest): Pruning | undefined {
  const { writes = [] } = step;
  const sides = deltasOf(writes, request.entries).map((delta) => sidesChangedBy(request, delta));
  if (!sides.flat().includes(true)) return undefined;
  const withoutFailed = claimRules.withoutFailedSoFar();
  const isNothing = PARTS.flatMap((part) => layersOf(writes, part, withoutFailed)).every((layer) =>
    [...layer.values()].every(isNoOp),
  );
  return {
    isEmpty: isNothing && step.batches.length === 0,
    added: sides.reduce((sum, [before, after]) => sum + Number(after) - Number(before), 0),
  };
}

/**
 * Accepts the failed writes that could not be rolled back.
 *
 * If a removed entry cannot return because its key has been taken, the step that took the key is
 * rewritten as an update of that entry. Undoing that step then brings the entry back.
 */
export function acceptBlocked(recorder: Recorder, blocked: readonly Delta[]): void {
  const overwritten = new Map<Trail, Presence>();
  for (const delta of blocked) {
    const { trail, key, before, after } = delta;
    const { actor } = trail;
    keepFailed(delta);
    const found = before && !after && isKeyed(actor.committed) && actor.committed.find(key);
    if (!found) continue;
    const successor = shownTrails.at(actor, found.index);
    successor.hold();
    overwritten.set(successor, before);
  }
  if (overwritten.size === 0) return;
  const settled = recorder.trackers
    .flatMap(({ undo, undone }) => [...undo.topmost(), ...undone])
    .flatMap(({ writes = [] }) => writes.filter(({ isSettled }) => isSettled));
  for (const delta of deltasOf(settled, overwritten)) {
    if (delta.before) continue;
    delta.before = overwritten.get(delta.trail) as Presence;
    delta.before.place.refCount++;
  }
  for (const successor of overwritten.keys()) successor.release();
}

/** Returns the deltas that the writes have for these entries. */
function deltasOf(writes: readonly SharedEffect[], entries: ReadonlyMap<Trail, unknown>): Delta[] {
  return writes
    .flatMap(({ effect }) => effect?.layers ?? [])
    .flatMap((layer) =>
      // Either may be large, so the smaller is walked.
      [...(layer.size < entries.size ? layer : entries).keys()].flatMap(
        (trail) => (entries.has(trail) && layer.get(trail)) || [],
      ),
    );
}
