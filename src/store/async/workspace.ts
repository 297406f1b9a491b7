/**
 * One run of an async transaction: a private store of copies, inside a transaction that never
 * commits. Its changes are handed to the real store only if all that it read is still the same.
 * Every write reads what it replaces, so that covers what it wrote as well.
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
  readonly #home: Writer;
  /** Each collection as it was when the run began. */
  readonly #starts = new Map<AnyActor, Committed>();
  /** Set when it ends. */
  #written: readonly Batch[] = [];
  #hasEnded = false;

  /** Collections outside `scope` are copied as they are when first used. */
  constructor(home: Writer, scope: readonly AnyActor[]) {
    super(home.options);
    this.#home = home;
    for (const actor of scope) this.#startOf(actor);
    this.transaction.open();
  }

  /** Takes a real collection, its name, or a handle that this workspace gave out. */
  copyOf(target: unknown, subject: string): Copy {
    this.checkOpen(subject);
    const own = this.directory.get(target);
    if (own) return own as Copy;
    const original = this.#home.directory.find(target, subject);
    original.checkOpen();
    const known = this.directory.get(original.name) as Copy | undefined;
    if (known?.original === original) return known;
    if (known) {
      throw new TidelogError(
        'CLOSED',
        `${original.subject}: it was disposed and created again after this async transaction had ` +
          'used it. Start the transaction again.',
      );
    }
    const copy = new Copy(this, original, this.#startOf(original));
    // Enters the copy in this workspace's directory, as creating any collection does.
    Reflect.construct(original.collection.constructor, [copy]);
    return copy;
  }

  /** A `store.transact` around writes to handles is a savepoint for them too. */
  override submit<Request>(receiver: Receiver<Request>, request: Request): unknown {
    this.checkOpen(receiver.subject);
    const batchCount = this.transaction.batches.length;
    const result = super.submit(receiver, request);
    const { transaction: outer } = this.#home;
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

  /** Closes the handles. The changes are kept, for `handOver`. */
  end(): void {
    this.#written = this.transaction.batches;
    this.transaction.rollBack();
    this.close();
    this.#hasEnded = true;
  }

  writes(): AccessSet {
    const writes = new AccessSet();
    for (const { actor, changes } of this.#written) {
      const { original } = actor as Copy;
      if (this.reads.parts.get(original) === WHOLE) writes.addWhole(original);
      else for (const { key } of changes) writes.addKey(original, key);
    }
    return writes;
  }

  /**
   * Applies the changes to the real store, inside a write of it. If something that was read is no
   * longer the same, it applies nothing and returns that collection.
   */
  handOver(): AnyActor | undefined {
    for (const [actor, keys] of this.reads.parts) {
      const [before, after] = [this.#startOf(actor).state, actor.committed];
      if (before === after) continue;
      if (keys === WHOLE || [...keys].some((key) => differAt(key, before, after))) return actor;
    }
    for (const { actor, changes } of this.#written) {
      const { original } = actor as Copy;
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

/** The actor of a private copy. It tells its workspace of every read, its behaviour's included. */
class Copy extends Actor<Entries, unknown, Message> {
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

  /** A real collection as the target stands for its copy. */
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

/** Updates an index after other keys came or went. Moves do not occur: they read the whole. */
function relocate(change: Change, state: Entries): Change {
  const keyed = state as Keyed;
  const index = change.type === 'add' ? keyed.placeOf(change.key) : keyed.find(change.key)?.index;
  return { ...change, index } as Change;
}
