/**
 * The pending writes of an optimistic store, and what it shows: the writer's confirmed state with
 * those writes on top.
 *
 * - Writes settle in the order in which they were made.
 * - Tracing a write, which links its changes to the trails of their entries, is put off until a
 *   rebase or an undo needs it. So the untraced writes are always the newest.
 * - News that is exactly what the oldest write predicted settles that write without a rebase.
 */
import { EXPIRY } from '../../collections/expire.js';
import { isPriorityQueue } from '../../collections/priority-queue/behaviour.js';
import { Effect, follow } from '../../merge/effect.js';
import { shownTrails } from '../../merge/trail.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import { type Change, inverseOf } from '../../store/change.js';
import type { Batch, Meta } from '../../store/commit.js';
import type { Types } from '../../store/types.js';
import type { Writer } from '../../store/writer.js';
import { changesBy } from '../../sync/destination.js';
import { isStoredAlike } from '../../sync/differences.js';
import { shapeOf } from '../../sync/stored-state.js';
import { type Entry, entryAt } from '../../tree/entries.js';
import { Fifo } from '../../tree/mutable/fifo.js';
import { isConflict } from '../../util/errors.js';
import { ConfirmedState, type News } from './confirmed-state.js';
import { type PendingWrite, type Refusal, type Reverting, refusalOf } from './pending-write.js';
import { rebase } from './rebase.js';
import { UndoSteps } from './undo-steps.js';

const NOT_UNDOABLE: Meta = { undoable: false };

interface PendingQueueOwner {
  /** Called when news has come that must wait for the verdicts that go with it. */
  onNews(): void;
  onRefusal(refusal: Refusal): void;
  flush(): Promise<void>;
  addEmptyReversal(reverting: Reverting): PendingWrite;
}

export class PendingQueue {
  readonly confirmed: ConfirmedState;
  readonly steps: UndoSteps;
  /** The oldest comes first. */
  readonly writes = new Fifo<PendingWrite>();
  /** Whether the commit under way shows the writer's news, rather than being a local write. */
  isShowing = false;
  /** The writer's version that the shown state and the writes are based on. */
  version: number;
  readonly #writer: Writer;
  readonly #owner: PendingQueueOwner;
  /** How many writes at the end of the queue have not been traced. */
  #untraced = 0;
  /** Set if a write has been refused locally, and is still shown. */
  #showsRefusedWrite = false;

  constructor(writer: Writer, owner: PendingQueueOwner) {
    this.#writer = writer;
    this.#owner = owner;
    this.version = writer.log.version;
    this.confirmed = new ConfirmedState(writer, {
      onNews: () => (this.writes.length === 0 ? this.update() : owner.onNews()),
      withoutPending: (work) => this.#withoutPending(work),
    });
    this.steps = new UndoSteps(writer, {
      trace: () => this.#trace(),
      hasPending: () => this.writes.length > 0,
      isSpeculating: () => this.confirmed.isSpeculating,
      flush: owner.flush,
      addEmptyReversal: owner.addEmptyReversal,
    });
  }

  *[Symbol.iterator](): Generator<PendingWrite, void> {
    for (let index = 0; index < this.writes.length; index++) {
      yield this.writes.at(index) as PendingWrite;
    }
  }

  /**
   * Call it before the store commits the write's changes. If the write is traced already, all the
   * earlier ones must be too.
   */
  add(write: PendingWrite, batches: readonly Batch[]): void {
    write.firstBatches = batches;
    write.batches = batches;
    this.confirmed.forkBefore(batches);
    this.writes.push(write);
    if (!write.effect) this.#untraced++;
  }

  /** Marks a write that cannot be sent. The next `update` takes it back. */
  refuseLocally(write: PendingWrite, error: unknown): void {
    write.localRefusal ??= { error };
    this.#showsRefusedWrite = true;
  }

  /**
   * Shows the news, and settles the writes whose verdict is final. Their commits must be in the
   * news.
   */
  update(): void {
    const { confirmed, writes } = this;
    const { news } = confirmed;
    confirmed.news = [];
    this.version = confirmed.version;
    scheduler.holding(() => {
      const rest = news.slice(this.#settleAsPredicted(news));
      if (writes.length === 0) for (const one of rest) this.#showDirectly(one);
      else if (rest.some(affectsStore) || this.#showsRefusedWrite || writes.at(0)?.finalVerdict)
        this.#rebase(rest);
      this.#showsRefusedWrite = false;
      this.steps.publish();
      if (writes.length === 0) confirmed.dropForks();
    });
  }

  /**
   * Settles all writes without a commit, for a store that has closed. Each must have its verdict.
   */
  abandon(): void {
    while (this.writes.length > 0) this.#settleFirst();
  }

  /**
   * Settles the oldest writes for as long as they came out as predicted. Returns how many items of
   * `news` were their commits.
   */
  #settleAsPredicted(news: readonly News[]): number {
    let count = 0;
    for (let write = this.writes.at(0); write?.finalVerdict; write = this.writes.at(0)) {
      const { finalVerdict, batches } = write;
      if (!finalVerdict.isRefused && finalVerdict.version > 0) {
        const next = news[count];
        const isNext = next?.type === 'commit' && next.version === finalVerdict.version;
        if (!isNext || !areAlike(batches, next.batches)) break;
        count++;
        this.steps.confirm(write, batches);
      } else if (batches.length > 0) break;
      else this.steps.withdraw(write);
      if (this.#untraced === this.writes.length) {
        // Only an undo step needs the write's effect, and such a step is a second holder.
        if (write.holders > 1) this.#traceNext();
        else {
          follow(shownTrails, batches, []);
          this.#untraced--;
        }
      }
      this.#settleFirst();
    }
    return count;
  }

  #rebase(news: readonly News[]): void {
    const { steps, writes } = this;
    this.#trace();
    const all = [...this];
    const batches = rebase(this.confirmed, all, news);
    for (const write of all) this.confirmed.forkBefore(write.batches);
    // If the news is a single commit of another writer, the net changes get its label and origin.
    const [only] = news;
    const isOthers = news.length === 1 && only?.type === 'commit' && !writes.at(0)?.verdict;
    if (batches.length > 0) {
      this.#commitNews(isOthers ? only : {}, () => {
        for (const { actor, changes } of batches) actor.apply(changes);
      });
    }
    for (const write of all) {
      const { verdict } = write;
      const isGone = verdict ? write.batches.length === 0 : write.localRefusal !== undefined;
      // An accepted write with no changes in the news had its commit replaced by a reset.
      if (isGone && verdict?.isRefused === false && verdict.version > 0)
        steps.loseTrails(write.firstBatches.map(({ actor }) => actor));
      if (isGone || write.batches.some(({ actor }) => isPriorityQueue(actor)))
        steps.withdraw(write);
      else if (verdict) steps.confirm(write, write.batches);
    }
    for (const one of news) this.#afterShowing(one);
    while (writes.at(0)?.finalVerdict) this.#settleFirst();
  }

  /** Shows one item of news while nothing is pending, so that no rebase is needed. */
  #showDirectly(news: News): void {
    if (news.type !== 'drop') {
      const { batches } = news;
      this.#commitNews(news.type === 'commit' ? news : {}, () => applyByIndex(batches));
    }
    this.#afterShowing(news);
    if (news.type !== 'drop') follow(shownTrails, news.batches, []);
  }

  #afterShowing(news: News): void {
    if (news.type === 'drop') this.#writer.remove(news.actor);
    if (news.type !== 'reset') return;
    // A reset does not say what became of an entry, so undo steps that refer to one are unusable.
    const actors = news.batches.map(({ actor }) => actor).filter((one) => shownTrails.has(one));
    if (actors.length > 0) this.steps.clear();
    // A rollback can still find entries by key, so it loses only those of lists.
    this.steps.loseTrails(actors.filter((actor) => shapeOf(actor) === 'list'));
  }

  #commitNews({ meta, time }: { meta?: Meta | undefined; time?: number }, work: () => void): void {
    this.isShowing = true;
    try {
      this.#writer.replay(work, { ...meta, ...NOT_UNDOABLE }, time ?? Date.now());
    } finally {
      this.isShowing = false;
    }
  }

  #settleFirst(): void {
    const write = this.writes.shift() as PendingWrite;
    const { finalVerdict, promise, meta, firstBatches, reversal } = write;
    write.settle();
    if (!finalVerdict?.isRefused) promise?.resolve(finalVerdict?.result);
    else if (promise) promise.reject(finalVerdict.error);
    else if (!reversal?.onRefused(finalVerdict.error) && !isLostExpiry(meta, finalVerdict.error))
      this.#owner.onRefusal(refusalOf(finalVerdict.error, meta, firstBatches));
  }

  #trace(): void {
    while (this.#untraced > 0) this.#traceNext();
  }

  #traceNext(): void {
    const write = this.writes.at(this.writes.length - this.#untraced--) as PendingWrite;
    write.effect = new Effect();
    follow(shownTrails, write.batches, [write.effect]);
  }

  /**
   * Hides the pending writes while `work` runs. That takes two commits, which cancel out, so the
   * trails do not follow them.
   */
  #withoutPending<R>(work: () => R): R {
    return scheduler.holding(() => {
      this.update();
      const shown = [...this].flatMap(({ batches }) => batches);
      if (shown.length === 0) return work();
      let taken: readonly Batch[] = [];
      this.#commitNews({}, () => {
        taken = changesBy(this.#writer, () => applyByIndex(inverted(shown)));
      });
      try {
        return work();
      } finally {
        this.#commitNews({}, () => applyByIndex(inverted(taken)));
      }
    });
  }
}

/**
 * Whether `expire` lost a race, which is not worth reporting: every tab removes the due items, and
 * only one can succeed. It tries again if an item is left.
 */
function isLostExpiry(meta: Meta | undefined, error: unknown): boolean {
  return meta === EXPIRY && isConflict(error);
}

/** A commit to collections that this store has not declared changes nothing here. */
function affectsStore(news: News): boolean {
  return news.type === 'drop' || news.batches.length > 0;
}

function inverted(batches: readonly Batch[]): Batch[] {
  return batches.map(({ actor, changes }) => ({ actor, changes: inverseOf(changes) })).reverse();
}

function areAlike(predicted: readonly Batch[], actual: readonly Batch[]): boolean {
  return (
    predicted.length === actual.length &&
    predicted.every(({ actor, changes }, index) => {
      const other = actual[index] as Batch;
      if (other.actor !== actor || other.changes.length !== changes.length) return false;
      return changes.every((change, at) =>
        isAlike(change, other.changes[at] as Change, actor.types),
      );
    })
  );
}

/** Both apply to the same state, so the same index is the same entry. */
function isAlike(a: Change, b: Change, types: Types): boolean {
  if (a.type === 'move') return b.type === 'move' && a.from === b.from && a.to === b.to;
  if (b.type === 'move' || a.type !== b.type || a.index !== b.index) return false;
  if (a.type === 'remove' || b.type === 'remove') return true;
  return (
    isStoredAlike(a.value, b.value, types) &&
    (a.type !== 'add' || isStoredAlike(a.key, b.key, types))
  );
}

/**
 * Applies changes that were made on the confirmed state. Its items may be copies of the shown ones,
 * so each change is given the shown item, which is the object that subscribers know.
 */
function applyByIndex(batches: readonly Batch[]): void {
  for (const { actor, changes } of batches) {
    let additions: Change[] = [];
    for (const change of changes) {
      if (change.type === 'add') additions.push(change);
      else {
        actor.apply(additions);
        additions = [];
        actor.apply([withShownItem(actor, change)]);
      }
    }
    actor.apply(additions);
  }
}

function withShownItem({ state }: AnyActor, change: Exclude<Change, { type: 'add' }>): Change {
  const index = change.type === 'move' ? change.from : change.index;
  const { key, value } = entryAt(state, index) as Entry<unknown, unknown>;
  return change.type === 'move' ? { ...change, key, value } : { ...change, key, previous: value };
}
