/**
 * Merges the writes of a closed tab when the commits since their base are no longer in the log, so
 * that their indexes cannot be followed.
 */
import type { AnyActor } from '../../store/any-actor.js';
import { applyChanges, type Change } from '../../store/change.js';
import { type Batch, joinByActor } from '../../store/commit.js';
import type { Destination } from '../../sync/destination.js';
import { shapeOf } from '../../sync/stored-state.js';
import { isKeyed, type Keyed } from '../../tree/entries.js';
import {
  conflict,
  decodeEdit,
  encodeEdit,
  undoesRefusedWrite,
  versionGone,
} from '../edits/edit.js';
import { withTrialMerge } from '../edits/forwarding.js';
import { failure, type Merged } from '../edits/merger.js';
import type { SentWrite } from '../edits/submission.js';

/**
 * Calls run as usual, and changes to keyed collections find their entries by key. An edit of a list
 * is refused unless the list is unchanged since `base`.
 */
export function mergeByKey(
  destination: Destination,
  base: number,
  writes: readonly SentWrite[],
): Merged[] {
  const refusedIds = new Set<number>();
  const withPresentIndexes = (write: SentWrite): SentWrite => {
    if (write.call) return { ...write, changes: '' };
    if (write.undoes.some((id) => refusedIds.has(id))) {
      throw undoesRefusedWrite();
    }
    const { batches, meta } = decodeEdit(write.changes, destination.writer);
    // After a refused write, the indexes of later ones may be wrong too.
    const isOutdated = (actor: AnyActor): boolean =>
      refusedIds.size > 0 || destination.stateOf(actor).version > base;
    const list = batches.find(({ actor }) => shapeOf(actor) === 'list' && isOutdated(actor));
    if (list) throw versionGone(list.actor);
    return {
      ...write,
      changes: encodeEdit({ batches: joinByActor(batches).map(locateByKey), meta }),
    };
  };
  return withTrialMerge(destination, (merge) =>
    writes.flatMap((write) => {
      let merged: Merged[];
      try {
        merged = merge(
          { base, isExact: false, writes: [withPresentIndexes(write)] },
          { news: [], missesUpdates: true },
        );
      } catch (error) {
        merged = [failure(write, 'refused', error)];
      }
      if (merged[0]?.status !== 'done') refusedIds.add(write.id);
      return merged;
    }),
  );
}

function locateByKey(batch: Batch): Batch {
  const { actor } = batch;
  if (!isKeyed(actor.state)) return batch;
  const state = actor.state.fork();
  const changes = batch.changes.map((sent) => {
    const change = withIndexOfKey(sent, state);
    applyChanges(state, [change]);
    return change;
  });
  return { actor, changes };
}

function withIndexOfKey(change: Change, state: Keyed): Change {
  const found = state.find(change.key);
  if (change.type === 'add' && !found)
    return { ...change, index: state.insertionIndex(change.key) };
  if (change.type === 'add' || !found)
    throw conflict('has a key that others have added or removed');
  if (change.type !== 'move') return { ...change, index: found.index };
  return { ...change, from: found.index, to: Math.min(change.to, state.size - 1) };
}
