import { optionalBoolean, optionalString, type Parser, parser, type Shape } from '../util/shape.js';
import type { AnyActor } from './any-actor.js';
import type { Change } from './change.js';

/** What a writer says about a commit. */
export interface Meta {
  /** A name for people, such as "Move card". */
  readonly label?: string | undefined;
  /** Who or what wrote, such as "server". */
  readonly origin?: string | undefined;
  /** A commit is undoable unless this is `false`. */
  readonly undoable?: boolean | undefined;
}

/** One entry of the update log: everything that one transaction changed. */
export interface Commit extends Meta {
  readonly version: number;
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly changes: readonly LoggedChange[];
}

export type LoggedChange = Change & { readonly collection: string };

export function metaShape(): Shape {
  return { label: optionalString(), origin: optionalString(), undoable: optionalBoolean() };
}

const parse: Parser<Meta> = /* @__PURE__ */ parser('INVALID_ARGUMENT', metaShape);

export function parseMeta(meta: unknown): Meta | undefined {
  return meta === undefined ? undefined : parse(meta, 'Meta');
}

/** A commit as the store's observers get it. Only a reader of the log needs it as a `Commit`. */
export interface CommitRecord {
  readonly version: number;
  readonly time: number;
  readonly meta: Meta | undefined;
  readonly batches: readonly Batch[];
}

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

export function isTransient({ actor }: Batch): boolean {
  return actor.isTransient;
}

/** What is stored and sent of these batches. */
export function synced(batches: readonly Batch[]): readonly Batch[] {
  if (!batches.some(isTransient)) return batches;
  return joinNeighbours(batches.filter((batch) => !isTransient(batch)));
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
