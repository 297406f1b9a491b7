/**
 * One run of an async transaction: a private store of copies, inside a transaction that never
 * commits. Its changes are handed to the real store only if all that it read is still the same.
 * Every write reads what it replaces, so that covers what it wrote as well.
 */
import type { Entries } from '../../tree/entries.js';
import type { Keyed } from '../../tree/keyed.js';
import type { AnyActor } from '../actor.js';
import type { Change } from '../change.js';
import { TidelogError } from '../errors.js';
import type { Transaction } from '../transaction.js';
import { Writer } from '../writer.js';
import { Copy, type Start } from './copy.js';
import { Footprint, WHOLE } from './footprint.js';

export class Workspace extends Writer {
  readonly reads = new Footprint();
  readonly #home: Writer;
  readonly #starts = new Map<AnyActor, Start>();
  readonly #copies = new Map<AnyActor, Copy>();
  readonly #transaction: Transaction;
  #hasEnded = false;

  /** Collections outside `scope` are copied as they are when first used. */
  constructor(home: Writer, scope: readonly AnyActor[]) {
    super(home.options);
    this.#home = home;
    for (const actor of scope) this.#startOf(actor);
    this.#transaction = this.begin();
  }

  /** Takes a real collection, its name, or a handle that this workspace gave out. */
  copyOf(target: unknown, subject: string): Copy {
    this.checkOpen(subject);
    const own = this.directory.get(target);
    if (own) return own as Copy;
    const original = this.#home.directory.find(target, subject);
    original.checkOpen();
    let copy = this.#copies.get(original);
    if (!copy) {
      copy = new Copy(this, original, this.#startOf(original));
      this.#copies.set(original, copy);
      // Enters the copy in this workspace's directory, as creating any collection does.
      Reflect.construct(original.collection.constructor, [copy]);
    }
    return copy;
  }

  /** A `store.transact` around writes to handles is a savepoint for them too. */
  override write<R>(work: () => R, subject: string): R {
    this.checkOpen(subject);
    const batchCount = this.#transaction.batches.length;
    const result = super.write(work, subject);
    if (this.#home.isInTransaction) {
      this.#home.transaction.onRollback(() => this.transaction.revertTo(batchCount));
    }
    return result;
  }

  override checkOpen(subject: string): void {
    if (!this.#hasEnded) return;
    throw new TidelogError(
      'CLOSED',
      `${subject}: this handle's async transaction has ended. Use the collection itself.`,
    );
  }

  override dispose(actor: AnyActor): void {
    this.checkOpen(actor.subject);
    super.dispose(actor);
  }

  override seal(actor: AnyActor): void {
    this.checkOpen(actor.subject);
    super.seal(actor);
  }

  /** Makes the handles useless. The changes are kept, for `handOver`. */
  end(): void {
    this.abandon();
    this.#hasEnded = true;
  }

  writes(): Footprint {
    const writes = new Footprint();
    for (const { actor, changes } of this.#transaction.batches) {
      const { original } = actor as Copy;
      if (this.reads.parts.get(original) === WHOLE) writes.addWhole(original);
      else for (const { key } of changes) writes.addKey(original, key);
    }
    return writes;
  }

  /** A collection in which something that was read is no longer the same, if there is one. */
  findConflict(): AnyActor | undefined {
    for (const [actor, keys] of this.reads.parts) {
      const [before, after] = [this.#startOf(actor).state, actor.committed];
      if (before === after) continue;
      if (keys === WHOLE || [...keys].some((key) => differAt(key, before, after))) return actor;
    }
    return undefined;
  }

  /** Call inside a write of the real store, and only if there is no conflict. */
  handOver(): void {
    for (const { actor, changes } of this.#transaction.batches) {
      const { original } = actor as Copy;
      original.checkOpen();
      if (original.committed === this.#startOf(original).state) original.apply(changes);
      else for (const change of changes) original.apply([relocate(change, original.state)]);
    }
  }

  #startOf(actor: AnyActor): Start {
    const start = this.#starts.get(actor) ?? { state: actor.committed, snapshot: actor.latest };
    this.#starts.set(actor, start);
    return start;
  }
}

function differAt(key: unknown, before: Entries, after: Entries): boolean {
  const [a, b] = [(before as Keyed).find(key), (after as Keyed).find(key)];
  return a && b ? !(Object.is(a.key, b.key) && Object.is(a.value, b.value)) : a !== b;
}

/** Other keys have come and gone. A collection that was only used by key has had no move. */
function relocate(change: Change, state: Entries): Change {
  const keyed = state as Keyed;
  const index = change.type === 'add' ? keyed.placeOf(change.key) : keyed.find(change.key)?.index;
  return { ...change, index } as Change;
}
