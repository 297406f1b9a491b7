import type { AnyActor } from './any-actor.js';
import type { Change } from './change.js';

/** Changes to one collection, in order. The log, histories and views share them: never edit one. */
export interface Batch {
  readonly actor: AnyActor;
  readonly changes: readonly Change[];
}

/** The same changes in the same order, cut only where the collection changes. */
export function joinNeighbours(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length < 2 || (batches.length === 2 && batches[0]?.actor !== batches[1]?.actor))
    return batches;
  const joined: Batch[] = [];
  for (const batch of batches) {
    const last = joined.at(-1);
    if (last?.actor === batch.actor) append(last, batch);
    else joined.push(copyOf(batch));
  }
  return joined;
}

/** One batch for each collection. Neighbours must have been joined. */
export function joinByActor(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length < 3) return batches;
  const joined = new Map<AnyActor, Batch>();
  for (const batch of batches) {
    const host = joined.get(batch.actor);
    if (host) append(host, batch);
    else joined.set(batch.actor, copyOf(batch));
  }
  return [...joined.values()];
}

function copyOf({ actor, changes }: Batch): Batch {
  return { actor, changes: changes.slice() };
}

function append(copy: Batch, { changes }: Batch): void {
  for (const change of changes) (copy.changes as Change[]).push(change);
}
