/** Commits, in their public form and as the batches of changes that the library passes around. */

import {
  type FieldRules,
  optionalBoolean,
  optionalString,
  type Parser,
  parser,
} from '../util/shape.js';
import type { AnyActor } from './any-actor.js';
import type { Change } from './change.js';

/** Describes a write. Its fields are copied to the commit. */
export interface Meta {
  /** A name to show to people, such as "Move card". */
  readonly label?: string | undefined;
  /** Who or what made the write, such as "server". */
  readonly origin?: string | undefined;
  /** Set it to `false` to keep the commit out of undo histories. Default `true`. */
  readonly undoable?: boolean | undefined;
}

/** One entry of the update log: everything that one transaction changed. */
export interface Commit extends Meta {
  /** The store's version after this commit. */
  readonly version: number;
  /** When it was committed, in milliseconds since the epoch. */
  readonly time: number;
  /** The changes in the order they were made, each with the name of its collection. */
  readonly changes: readonly LoggedChange[];
}

export type LoggedChange = Change & { readonly collection: string };

export function metaShape(): FieldRules {
  return { label: optionalString(), origin: optionalString(), undoable: optionalBoolean() };
}

const parse: Parser<Meta> = /* @__PURE__ */ parser('INVALID_ARGUMENT', metaShape);

export function parseMeta(meta: unknown): Meta | undefined {
  return meta === undefined ? undefined : parse(meta, 'Meta');
}

/**
 * A commit as the store's observers get it. The public `Commit` is built only for readers of the
 * log.
 */
export interface CommitRecord {
  readonly version: number;
  readonly time: number;
  readonly meta: Meta | undefined;
  readonly batches: readonly Batch[];
}

/**
 * Consecutive changes to one collection. The log, histories and views share a batch, so it must
 * never be edited.
 */
export interface Batch {
  readonly actor: AnyActor;
  readonly changes: readonly Change[];
}

/** Joins adjacent batches of the same collection. The order of the changes stays the same. */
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

export function isTransient({ actor }: Batch): boolean {
  return actor.isTransient;
}

/** Returns the batches that are stored and sent, which are those of non-transient collections. */
export function synced(batches: readonly Batch[]): readonly Batch[] {
  if (!batches.some(isTransient)) return batches;
  return joinNeighbours(batches.filter((batch) => !isTransient(batch)));
}

/** Returns one batch for each collection. `batches` must have been through `joinNeighbours`. */
export function joinByActor(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length < 3) return batches;
  const joined = new Map<AnyActor, Batch>();
  for (const batch of batches) {
    const earlier = joined.get(batch.actor);
    if (earlier) append(earlier, batch);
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
