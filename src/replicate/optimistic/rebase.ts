/**
 * Takes an optimistic store's pending writes back, applies the news, and makes the writes that are
 * still pending again. All of that happens in a transaction that is rolled back, so the store and
 * its subscribers see only the net changes.
 */
import { Effect } from '../../merge/effect.js';
import { Net } from '../../merge/net.js';
import { Replay } from '../../merge/replay.js';
import { shownTrails } from '../../merge/trail.js';
import type { AnyActor } from '../../store/any-actor.js';
import { type Call, runCall } from '../../store/call.js';
import type { Batch } from '../../store/commit.js';
import { changesBy } from '../../sync/destination.js';
import { isStoredAlike } from '../../sync/differences.js';
import { shapeOf } from '../../sync/stored-state.js';
import { undoesRefusedWrite, versionGone } from '../edits/edit.js';
import { addsOnlyOwnItems, predicting } from '../edits/prediction.js';
import type { ConfirmedState, News } from './confirmed-state.js';
import type { PendingWrite } from './pending-write.js';

/**
 * Returns the net changes, which the caller must commit. Every write must be traced. Each gets its
 * new `effect` and `batches`, and a `localRefusal` if it is an edit that no longer applies.
 */
export function rebase(
  confirmed: ConfirmedState,
  writes: readonly PendingWrite[],
  news: readonly News[],
): Batch[] {
  const rebasing = new Rebase(confirmed, writes);
  rebasing.follow(news);
  return rebasing.finish();
}

class Rebase {
  readonly #confirmed: ConfirmedState;
  readonly #writes: readonly PendingWrite[];
  readonly #net = new Net();
  readonly #replay: Replay;
  /** The effects to release at the end. Until then, `#net` needs their places. */
  readonly #outdated: Set<Effect>;
  /** The lists whose items a reset has changed. No position in one can be followed across that. */
  readonly #resetLists = new Set<AnyActor>();

  constructor(confirmed: ConfirmedState, writes: readonly PendingWrite[]) {
    this.#confirmed = confirmed;
    this.#writes = writes;
    this.#outdated = new Set(writes.map(effectOf));
    for (const effect of this.#outdated) this.#net.addShown(effect);
    this.#replay = new Replay(shownTrails, [...this.#outdated]);
  }

  /** Follows the news in order, and matches each accepted write with its commit in it. */
  follow(news: readonly News[]): void {
    const versions = new Set(news.map((one) => one.type === 'commit' && one.version));
    const byVersion = new Map<number, PendingWrite>();
    for (const write of this.#writes) {
      const { verdict, call } = write;
      const version = verdict?.isRefused === false ? verdict.version : 0;
      const isInNews = versions.has(version);
      // A commit that is not among the news is part of a reset.
      if (call || (version > 0 && !isInNews)) this.#replay.matchByKey(effectOf(write));
      if (isInNews) byVersion.set(version, write);
    }
    const found = new Set(byVersion.values());
    // An accepted write that made no commit is still followed in order, since later writes depend
    // on the trails that it leaves.
    const followWithoutCommit = (start: number): void => {
      for (let index = start; index < this.#writes.length; index++) {
        const write = this.#writes[index] as PendingWrite;
        if (found.has(write)) return;
        if (madeNoCommit(write)) this.#followOwn(write, []);
      }
    };
    const indexes = new Map(this.#writes.map((write, index) => [write, index]));
    followWithoutCommit(0);
    for (const one of news) {
      if (one.type === 'drop') continue;
      const write = one.type === 'commit' ? byVersion.get(one.version) : undefined;
      if (write) {
        this.#followOwn(write, one.batches);
        followWithoutCommit((indexes.get(write) as number) + 1);
      } else this.#followOthers(one.batches, one.type === 'reset');
    }
    for (const write of this.#writes)
      if (write.verdict && !found.has(write) && !madeNoCommit(write)) this.#hide(write);
  }

  finish(): Batch[] {
    const { writer } = this.#confirmed;
    const batches = this.#confirmed.withRollback(() => {
      predicting(writer, () => {
        for (const write of this.#writes) if (!write.verdict) this.#runAgain(write);
      });
      return this.#net.batches((a, b) => isStoredAlike(a, b, writer.options.types));
    });
    for (const effect of this.#outdated) effect.release();
    this.#replay.release();
    return batches;
  }

  #followOwn(write: PendingWrite, batches: readonly Batch[]): void {
    const isCertain = !write.call || addsOnlyOwnItems(write.call);
    const predicted = write.effectBeforeRefusal ?? effectOf(write);
    this.#replace(write, this.#replay.followOwn(batches, predicted, isCertain), batches);
  }

  #followOthers(batches: readonly Batch[], isReset: boolean): void {
    const effect = new Effect();
    this.#replay.followOthers(batches, [effect]);
    this.#net.add(effect);
    this.#outdated.add(effect);
    for (const { actor } of isReset ? batches : []) {
      if (shapeOf(actor) === 'list') this.#resetLists.add(actor);
    }
  }

  #runAgain(write: PendingWrite): void {
    if (write.localRefusal) return void this.#hide(write);
    try {
      if (write.call) this.#runCall(write, write.call);
      else this.#runEdit(write);
    } catch (error) {
      // A call that fails here stays pending, since it may still succeed at the writer.
      if (!write.call) write.localRefusal = { error };
      this.#hide(write);
    }
  }

  #runCall(write: PendingWrite, call: Call): void {
    const batches = this.#attempt(() => void runCall(call));
    this.#followOwn(write, batches);
  }

  #runEdit(write: PendingWrite): void {
    const { undoes, reversal, sources } = write;
    const reset = write.batches.find(({ actor }) => this.#resetLists.has(actor));
    if (reset) throw versionGone(reset.actor);
    const hasFailed = sources.some((one) => one.hasFailed);
    // An undo is worked out afresh from the writes that it takes back. One that has been sent must
    // stay as it is, though, since its commit will be matched with it change by change.
    const layers =
      undoes && (hasFailed || !write.isSent) ? reversal?.layersOf('synced') : undefined;
    if (hasFailed && (layers ?? []).every(({ size }) => size === 0)) {
      throw undoesRefusedWrite();
    }
    let batches: readonly Batch[] = [];
    const transact = (work: () => void): void => {
      batches = this.#attempt(work);
    };
    const effect = layers
      ? this.#replay.undo(layers, transact)
      : this.#replay.redo(effectOf(write), transact);
    this.#replace(write, effect, batches);
  }

  /** Runs `work` as a savepoint, and returns its changes. */
  #attempt(work: () => void): readonly Batch[] {
    const { writer } = this.#confirmed;
    return writer.write(() => changesBy(writer, work), 'Store');
  }

  /** Leaves the write with no changes in the shown state. */
  #hide(write: PendingWrite): void {
    const effect = effectOf(write);
    if (write.hasFailed) this.#replay.refuse(effect);
    if (
      write.localRefusal &&
      !write.effectBeforeRefusal &&
      effect.deltas().some(({ claimsAfter }) => claimsAfter)
    ) {
      write.effectBeforeRefusal = effect;
      this.#outdated.delete(effect);
    }
    this.#replace(write, new Effect(), []);
  }

  #replace(write: PendingWrite, effect: Effect, batches: readonly Batch[]): void {
    this.#net.add(effect);
    write.effect = effect;
    write.batches = batches;
  }
}

/** Whether the writer has accepted it without making a commit. */
function madeNoCommit({ verdict }: PendingWrite): boolean {
  return verdict?.isRefused === false && verdict.version === 0;
}

function effectOf(write: PendingWrite): Effect {
  return write.effect as Effect;
}
