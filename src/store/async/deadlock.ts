/**
 * Finds deadlocks: a callback that holds a turn may be awaiting a write that waits behind it.
 *
 * JavaScript does not show what a callback awaits, and one that is merely slow must keep its turn. So
 * while a callback keeps others waiting, a check looks each second for signs of a deadlock. Without any,
 * only the store's `turnTimeout` ends it.
 */
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../any-actor.js';
import { Turn } from './turn.js';

const CHECK_MS = 1000;

/** One call of a callback. */
interface Run {
  /** The value of `runCount` at its start. */
  readonly index: number;
  /** The subscriber that was being called at its start. */
  readonly subscriber: object | undefined;
  /** Each rejects a `put` or `take` that the callback began, unless that has settled. */
  readonly withdrawals: ((error: unknown) => void)[];
}

/** The run whose callback is on the stack. After a callback's first `await` that cannot be known. */
let current: Run | undefined;
/** How many callbacks have been started. */
let runCount = 0;
/** For each queue, the value of `runCount` when a `put` or `take` last began to wait, while any waits. */
const waitingSince = /* @__PURE__ */ new WeakMap<AnyActor, number>();

/** The run that makes the present call. What a subscriber does in answer to its writes is not its own. */
function caller(): Run | undefined {
  return current?.subscriber === scheduler.subscriber ? current : undefined;
}

/** `withdraw` is called if the wait belongs to a callback that is ended. */
export function noteQueueWait(queue: AnyActor, withdraw: (error: unknown) => void): void {
  waitingSince.set(queue, runCount);
  caller()?.withdrawals.push(withdraw);
}

/** Call it when a queue has no waiter left. */
export function noteNoQueueWait(queue: AnyActor): void {
  waitingSince.delete(queue);
}

/** A turn whose callbacks are watched. Create it within the call that starts the write. */
export class WatchedTurn extends Turn {
  /** The run that started this write. */
  readonly #parent = caller();
  /**
   * Its ticket before it was first sent to the back. Only a holder that was ahead of that ticket may
   * send it back again, so that newcomers cannot starve it.
   */
  #firstTicket: number | undefined;
  /** Set while its callback runs. */
  #check: (() => void) | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  /** Calls the callback, and watches it until `endRun`. `giveUp` must abort the write and return the error. */
  startRun<R>(callback: () => R, timeout: number, giveUp: () => unknown): R {
    const run: Run = { index: ++runCount, subscriber: scheduler.subscriber, withdrawals: [] };
    let timeLeft = timeout;
    this.#check = () => {
      // Stopping the timer whenever a waiter leaves would let a stream of waiters put off every check.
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
    const outer = current;
    current = run;
    try {
      return callback();
    } finally {
      current = outer;
    }
  }

  endRun(): void {
    this.#check = undefined;
    this.#stopTimer();
  }

  /** There is a timer only while somebody waits, so that it keeps no process alive otherwise. */
  protected onWaiter(): void {
    if (this.#check) this.#timer ??= setInterval(this.#check, CHECK_MS);
  }

  #stopTimer(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /**
   * The signs are that the run has started a write that needs the same turn, or that a write behind it
   * uses a queue on which somebody has begun to wait during the run.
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
   * Say that this write holds key a, a transaction waits for a and b, and an update of b waits behind that.
   * The update is a bystander: it shares no claim with this write. The callback may be awaiting it, so the
   * transaction goes to the back.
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

/** The turns that wait for `holder`, directly or through others. */
function turnsBehind(holder: WatchedTurn): WatchedTurn[] {
  // A Set visits what is added during the loop, so this gathers the waiters' waiters too.
  const found = new Set(holder.waiters.keys());
  for (const turn of found) for (const waiter of turn.waiters.keys()) found.add(waiter);
  return [...found];
}
