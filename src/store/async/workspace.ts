/**
 * A workspace holds one run of an async transaction. It is a private store of copies of the real
 * collections, inside a transaction that never commits.
 *
 * Its changes are applied to the real store only if everything that it read is unchanged there.
 * Every write reads the entry that it replaces, so that check covers its writes as well.
 */

import type { Entries, Keyed } from '../../tree/entries.js';
import { TidelogError } from '../../util/errors.js';
import { Actor } from '../actor.js';
import type { AnyActor } from '../any-actor.js';
import type { MoveTarget } from '../behaviour.js';
import type { Change } from '../change.js';
import type { Batch } from '../commit.js';
import type { Committed } from '../committed.js';
import type { Message } from '../message.js';
import type { Receiver } from '../transaction.js';
import { Writer } from '../writer.js';
import { AccessSet, WHOLE } from './access-set.js';

export class Workspace extends Writer {
  readonly reads = new AccessSet();
  readonly #real: Writer;
  /** Each collection as it was when the run began. */
  readonly #starts = new Map<AnyActor, Committed>();
  /** The run's changes. They are set by `end`. */
  #written: readonly Batch[] = [];
  #hasEnded = false;

  /**
   * The collections in `scope` are copied as they are now, and others as they are when first used.
   */
  constructor(real: Writer, scope: readonly AnyActor[]) {
    super(real.options);
    this.#real = real;
    for (const actor of scope) this.#startOf(actor);
    this.transaction.open();
  }

  /**
   * Returns the copy of a collection. `target` is the real collection, its name, or the copy
   * itself.
   */
  copyOf(target: unknown, subject: string): CopyActor {
    this.checkOpen(subject);
    const own = this.directory.get(target);
    if (own) return own as CopyActor;
    const original = this.#real.directory.find(target, subject);
    original.checkOpen();
    const known = this.directory.get(original.name) as CopyActor | undefined;
    if (known?.original === original) return known;
    if (known) {
      throw new TidelogError(
        'CLOSED',
        `${original.subject}: it was disposed and created again after this async transaction had ` +
          'used it. Start the transaction again.',
      );
    }
    const copy = new CopyActor(this, original, this.#startOf(original));
    // This creates the copy's public collection, whose constructor adds it to this workspace's
    // directory.
    Reflect.construct(original.collection.constructor, [copy]);
    return copy;
  }

  /**
   * If the write is made inside a `transact` of the real store, it is reverted when that rolls
   * back.
   */
  override submit<Request>(receiver: Receiver<Request>, request: Request): unknown {
    this.checkOpen(receiver.subject);
    const batchCount = this.transaction.batches.length;
    const result = super.submit(receiver, request);
    const { transaction: outer } = this.#real;
    if (outer.isOpen) outer.onRollback(() => this.transaction.revertTo(batchCount));
    return result;
  }

  override outsideTransaction<R>(subject: string, action: string, work: () => R): R {
    this.checkOpen(subject);
    return super.outsideTransaction(subject, action, work);
  }

  override checkOpen(subject: string): void {
    if (!this.#hasEnded) return;
    throw new TidelogError(
      'CLOSED',
      `${subject}: this handle's async transaction has ended. Use the collection itself.`,
    );
  }

  /** Makes the copies throw `CLOSED` from now on. Their changes are kept for `applyToStore`. */
  end(): void {
    this.#written = this.transaction.batches;
    this.transaction.rollBack();
    this.close();
    this.#hasEnded = true;
  }

  /** Returns the parts of the real store that this run has written. Call it after `end`. */
  writes(): AccessSet {
    const writes = new AccessSet();
    for (const { actor, changes } of this.#written) {
      const { original } = actor as CopyActor;
      if (this.reads.parts.get(original) === WHOLE) writes.addWhole(original);
      else for (const { key } of changes) writes.addKey(original, key);
    }
    return writes;
  }

  /**
   * Applies the changes to the real store, which must have a transaction open. If something that
   * was read has changed, it applies nothing and returns that collection.
   */
  applyToStore(): AnyActor | undefined {
    for (const [actor, keys] of this.reads.parts) {
      const [before, after] = [this.#startOf(actor).state, actor.committed];
      if (before === after) continue;
      if (keys === WHOLE || [...keys].some((key) => differAt(key, before, after))) return actor;
    }
    for (const { actor, changes } of this.#written) {
      const { original } = actor as CopyActor;
      original.checkOpen();
      if (original.committed === this.#startOf(original).state) original.apply(changes);
      else for (const change of changes) original.apply([relocate(change, original.state)]);
    }
    return undefined;
  }

  #startOf(actor: AnyActor): Committed {
    const start = this.#starts.get(actor) ?? actor.latest;
    this.#starts.set(actor, start);
    return start;
  }
}

/**
 * The actor of a private copy. It records every read in its workspace, including its behaviour's
 * reads.
 */
class CopyActor extends Actor<Entries, unknown, Message> {
  readonly original: AnyActor;
  readonly #workspace: Workspace;

  constructor(workspace: Workspace, original: AnyActor, start: Committed) {
    super(workspace, original.name, original.behaviour, start);
    this.original = original;
    this.#workspace = workspace;
    this.isSealed = original.isSealed;
  }

  override get committed(): Entries {
    this.#readWhole();
    return super.committed;
  }

  override get latest(): Committed {
    this.#readWhole();
    return super.latest;
  }

  override get state(): Entries {
    this.#readWhole();
    return super.state;
  }

  override stateFor(key: unknown): Entries {
    this.#workspace.checkOpen(this.subject);
    this.#workspace.reads.addKey(this.original, key);
    return super.stateFor(key);
  }

  override snapshot(): unknown {
    this.#readWhole();
    return super.snapshot();
  }

  override snapshotAt(version: number): unknown {
    this.#workspace.checkOpen(this.subject);
    return this.original.snapshotAt(version);
  }

  /** A `moveTo` whose target is a real collection moves the item to that collection's copy. */
  override findTarget(target: unknown): MoveTarget {
    return super.findTarget(this.#workspace.copyOf(target, this.subject).name);
  }

  #readWhole(): void {
    this.#workspace.checkOpen(this.subject);
    this.#workspace.reads.addWhole(this.original);
  }
}

function differAt(key: unknown, before: Entries, after: Entries): boolean {
  const [a, b] = [(before as Keyed).find(key), (after as Keyed).find(key)];
  return a && b ? !(Object.is(a.key, b.key) && Object.is(a.value, b.value)) : a !== b;
}

/**
 * Corrects a change's index after other keys were added or removed. It never gets a move, because a
 * move reads the whole collection, and so conflicts with any other write.
 */
function relocate(change: Change, state: Entries): Change {
  const keyed = state as Keyed;
  const index =
    change.type === 'add' ? keyed.insertionIndex(change.key) : keyed.find(change.key)?.index;
  return { ...change, index } as Change;
}
