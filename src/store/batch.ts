import type { AnyActor } from './actor.js';
import type { Change } from './change.js';

/** Changes to one collection, in order. The log, histories and views share them: never edit one. */
export class Batch {
  readonly actor: AnyActor;
  readonly changes: readonly Change[];

  constructor(actor: AnyActor, changes: readonly Change[]) {
    this.actor = actor;
    this.changes = changes;
  }
}

/** The same changes in the same order, cut only where the collection changes. */
export function joinNeighbours(batches: readonly Batch[]): readonly Batch[] {
  return join(batches, (joined, actor) => {
    const last = joined.at(-1);
    return last?.actor === actor ? last : undefined;
  });
}

/** One batch for each collection. */
export function joinByActor(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length < 3) return joinNeighbours(batches);
  const places = new Map<AnyActor, number>();
  return join(batches, (joined, actor) => {
    if (!places.has(actor)) places.set(actor, joined.length);
    return joined[places.get(actor) as number];
  });
}

function join(
  batches: readonly Batch[],
  findHost: (joined: readonly Batch[], actor: AnyActor) => Batch | undefined,
): readonly Batch[] {
  if (batches.length === 1) return batches;
  const joined: Batch[] = [];
  for (const { actor, changes } of batches) {
    const host = findHost(joined, actor)?.changes as Change[] | undefined;
    if (host) for (const change of changes) host.push(change);
    else joined.push(new Batch(actor, changes.slice()));
  }
  return joined;
}
