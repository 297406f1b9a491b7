/**
 * The pending writes of an optimistic store, and what it shows: the writer's confirmed state with those
 * writes on top.
 *
 * A write is only noted when it is made. The trails see it once they are needed, for a rebase or an undo,
 * so the writes that they have not seen are always the newest. News that is just what the oldest write
 * predicted settles that write, and rewinds nothing.
 */
import { EXPIRY } from '../../collections/expire.js';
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
import { isPriorityQueue } from '../edits/edit.js';
import { ConfirmedState, type News } from './confirmed-state.js';
import { type PendingWrite, type Refusal, type Reverting, refusalOf } from './pending-write.js';
import { rebase } from './rebase.js';
import { UndoSteps } from './undo-steps.js';

const NOT_UNDOABLE: Meta = { undoable: false };

interface PendingQueueOwner {
  /** News has come that has to wait until the verdicts that go with it are known. */
  onNews(): void;
  onRefusal(refusal: Refusal): void;
  flush(): Promise<void>;
  addEmptyReversal(reverting: Reverting): PendingWrite;
}

export class PendingQueue {
  readonly confirmed: ConfirmedState;
  readonly steps: UndoSteps;
  /** The oldest first. */
  readonly writes = new Fifo<PendingWrite>();
  /** Whether the commit under way shows news, and so is no write. */
  isShowing = false;
  /** The writer's version that the shown state and the writes are based on. */
  version: number;
  readonly #writer: Writer;
  readonly #owner: PendingQueueOwner;
  #untraced = 0;
  /** Set if a write has been given up that is still shown. */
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
      isAside: () => this.confirmed.isAside,
      flush: owner.flush,
      addEmptyReversal: owner.addEmptyReversal,
    });
  }

  *[Symbol.iterator](): Generator<PendingWrite, void> {
    for (let index = 0; index < this.writes.length; index++) {
      yield this.writes.at(index) as PendingWrite;
    }
  }

  /** Call it before the store commits the write's changes. If it has an effect, so must all the others. */
  add(write: PendingWrite, batches: readonly Batch[]): void {
    write.firstBatches = batches;
    write.batches = batches;
    this.confirmed.forkBefore(batches);
    this.writes.push(write);
    if (!write.effect) this.#untraced++;
  }

  /** The next update takes the write back. */
  refuseLocally(write: PendingWrite, error: unknown): void {
    write.localRefusal ??= { error };
    this.#showsRefusedWrite = true;
  }

  /** Shows the news, and settles the writes whose outcome is known. Their commits must be among the news. */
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

  /** For a store that has closed, and so can make no commit. Every write must have its outcome. */
  abandon(): void {
    while (this.writes.length > 0) this.#settleFirst();
  }

  /** Returns how much of the news that has dealt with. */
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
        // Without an undo step, nothing needs its effect.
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
    // If the net changes come of one other writer's commit, they get its label and origin.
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
      // Its commit was part of a reset.
      if (isGone && verdict?.isRefused === false && verdict.version > 0)
        steps.loseTrails(write.firstBatches.map(({ actor }) => actor));
      if (isGone || write.batches.some(({ actor }) => isPriorityQueue(actor)))
        steps.withdraw(write);
      else if (verdict) steps.confirm(write, write.batches);
    }
    for (const one of news) this.#afterShowing(one);
    while (writes.at(0)?.finalVerdict) this.#settleFirst();
  }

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
    // A reset does not say what became of an entry, so a step that has one there cannot be followed.
    const actors = news.batches.map(({ actor }) => actor).filter((one) => shownTrails.has(one));
    if (actors.length > 0) this.steps.clear();
    // A rollback can still go by keys.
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

  /** It takes two commits that cancel out, and which the trails therefore need not see. */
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

/** Every tab removes what is due, and all but one lose the race. `expire` tries again if an item is left. */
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

/** The changes were made on copies of the items that are shown, and subscribers must get the latter. */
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
