/**
 * Detects deadlocks among async writes. A callback that holds a turn may be awaiting a write that
 * is itself waiting for that turn.
 *
 * JavaScript does not reveal what a callback awaits, and a callback that is merely slow must keep
 * its turn. So while a callback keeps others waiting, a check runs each second and looks for signs
 * of a deadlock. If it finds none, only the store's `turnTimeout` ends the callback's write.
 */
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../any-actor.js';
import { Turn } from './turn.js';

const CHECK_MS = 1000;

/** One call of an async write's callback. */
interface Run {
  /** The value of `runCount` at its start. */
  readonly index: number;
  /** The subscriber that was being called at its start. */
  readonly subscriber: object | undefined;
  /** Each rejects a `put` or `take` that the callback began, unless that has settled. */
  readonly withdrawals: ((error: unknown) => void)[];
}

/** The run whose callback is on the stack. It is known only until the callback's first `await`. */
let currentRun: Run | undefined;
/** How many callbacks have been started. */
let runCount = 0;
/**
 * For each queue that has a waiting `put` or `take`, the value of `runCount` when the latest one
 * began to wait.
 */
const waitingSince = /* @__PURE__ */ new WeakMap<AnyActor, number>();

/**
 * Returns the run that is making the current call. A subscriber that responds to the run's writes
 * is not part of the run.
 */
function callingRun(): Run | undefined {
  return currentRun?.subscriber === scheduler.subscriber ? currentRun : undefined;
}

/**
 * Records that a `put` or `take` has begun to wait. If a run started it, and that run is aborted as
 * deadlocked or timed out, `withdraw` is called.
 */
export function noteQueueWait(queue: AnyActor, withdraw: (error: unknown) => void): void {
  waitingSince.set(queue, runCount);
  callingRun()?.withdrawals.push(withdraw);
}

/** Records that a queue has no waiting `put` or `take` left. */
export function noteNoQueueWait(queue: AnyActor): void {
  waitingSince.delete(queue);
}

/**
 * A turn that checks its callback for deadlocks. Create it synchronously, in the call that starts
 * the write.
 */
export class WatchedTurn extends Turn {
  /** The run that started this write. */
  readonly #parent = callingRun();
  /**
   * The ticket that this turn had before it was first sent to the back. Only a holder that was
   * ahead of that ticket may send it back again, so that later writes cannot starve it.
   */
  #firstTicket: number | undefined;
  /** The periodic check. It is set while the callback runs. */
  #check: (() => void) | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  /**
   * Calls `callback`, and checks it for deadlocks until `endRun`. `giveUp` must abort the write and
   * return the error.
   */
  startRun<R>(callback: () => R, timeout: number, giveUp: () => unknown): R {
    const run: Run = { index: ++runCount, subscriber: scheduler.subscriber, withdrawals: [] };
    let timeLeft = timeout;
    this.#check = () => {
      // The timer is stopped here rather than when a waiter leaves. Otherwise a stream of
      // short-lived waiters could postpone every check.
      if (this.waiters.size === 0) return this.#stopTimer();
      timeLeft -= CHECK_MS;
      if (timeLeft > 0) {
        const behind = turnsBehind(this);
        this.#letBystanderPass(behind);
        if (!this.#isDeadlocked(run, behind)) return;
      }
      const error = giveUp();
      for (const withdraw of run.withdrawals) withdraw(error);
    };
    if (this.waiters.size > 0) this.onWaiter();
    const outer = currentRun;
    currentRun = run;
    try {
      return callback();
    } finally {
      currentRun = outer;
    }
  }

  endRun(): void {
    this.#check = undefined;
    this.#stopTimer();
  }

  /**
   * The timer runs only while somebody waits, so that it does not otherwise keep the process alive.
   */
  protected onWaiter(): void {
    if (this.#check) this.#timer ??= setInterval(this.#check, CHECK_MS);
  }

  #stopTimer(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /**
   * Looks for either sign of a deadlock:
   *
   * - The run has started another write that is waiting for this turn.
   * - A write that waits for this turn uses a queue on which somebody began to wait during the run.
   */
  #isDeadlocked(run: Run, behind: readonly WatchedTurn[]): boolean {
    for (const turn of behind) {
      if (turn.#parent === run && turn.overlaps(this)) return true;
      for (const { parts } of turn.claimed) {
        for (const actor of parts.keys())
          if ((waitingSince.get(actor) ?? 0) >= run.index) return true;
      }
    }
    return false;
  }

  /**
   * Suppose that this write holds key a, a transaction waits for a and b, and an update of b waits
   * behind that transaction. The update is a "bystander", since it shares no claim with this write.
   * This write's callback may be awaiting it, so the transaction is sent to the back to let it run.
   */
  #letBystanderPass(behind: readonly WatchedTurn[]): void {
    const bystander = behind.find((turn) => !turn.overlaps(this));
    if (!bystander) return;
    for (const turn of behind) {
      if (turn.ticket <= bystander.ticket && turn.overlaps(this) && turn.overlaps(bystander)) {
        turn.#firstTicket ??= turn.ticket;
        if (this.ticket < turn.#firstTicket) turn.goToBack();
      }
    }
  }
}

/** Returns the turns that wait for `holder`, directly or through others. */
function turnsBehind(holder: WatchedTurn): WatchedTurn[] {
  // A Set visits what is added during the loop, so this gathers the waiters' waiters too.
  const found = new Set(holder.waiters.keys());
  for (const turn of found) for (const waiter of turn.waiters.keys()) found.add(waiter);
  return [...found];
}
