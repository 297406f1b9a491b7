/**
 * Finds deadlocks: a callback that holds a turn may be awaiting a write that waits behind it.
 *
 * JavaScript does not show what a callback awaits, and one that is merely slow must keep its turn. So
 * while a callback keeps others waiting, a check looks each second for signs of a deadlock. Without any,
 * only the store's `turnTimeout` ends it.
 */
import type { AnyActor } from '../any-actor.js';
import type { AccessSet } from './access-set.js';
import { Turn } from './turn.js';

const CHECK_MS = 1000;

/** The write whose callback is on the stack. After a callback's first `await` that cannot be known. */
let current: WatchedTurn | undefined;
/** How many callbacks have been started. */
let runCount = 0;
/** For each queue, the value of `runCount` when a `put` or `take` last began to wait, while any waits. */
const waitingSince = /* @__PURE__ */ new WeakMap<AnyActor, number>();

/** `withdraw` is called if the wait belongs to a callback that is ended. */
export function noteQueueWait(queue: AnyActor, withdraw: (error: unknown) => void): void {
  waitingSince.set(queue, runCount);
  current?.withdrawals.push(withdraw);
}

/** Call it when a queue has no waiter left. */
export function noteNoQueueWait(queue: AnyActor): void {
  waitingSince.delete(queue);
}

/** A turn whose callbacks are watched. Create it within the call that starts the write. */
export class WatchedTurn extends Turn {
  /** Each rejects a `put` or `take` that its callback began, unless that has settled. */
  readonly withdrawals: ((error: unknown) => void)[] = [];
  /** The write whose callback started this one. */
  readonly #parent = current;
  /** The one holder for which it goes to the back of the line. Doing so for any would let it starve. */
  #yieldsFor: Turn | undefined;
  /** Set while its callback runs. */
  #check: (() => void) | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  /** Calls the callback, and watches it until `endRun`. */
  startRun<R>(callback: () => R, timeout: number, onDeadlock: () => void): R {
    const run = ++runCount;
    let timeLeft = timeout;
    this.#check = () => {
      timeLeft -= CHECK_MS;
      if (timeLeft <= 0 || this.#isDeadlocked(run)) onDeadlock();
    };
    this.waitersChanged();
    const outer = current;
    current = this;
    try {
      return callback();
    } finally {
      current = outer;
    }
  }

  endRun(): void {
    this.#check = undefined;
    this.waitersChanged();
  }

  /** The timer runs only while somebody waits, so that it keeps no process alive otherwise. */
  protected waitersChanged(): void {
    if (this.#check && this.waiters.size > 0) this.#timer ??= setInterval(this.#check, CHECK_MS);
    else {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  /**
   * The signs are that a write behind this one was started by its callback, or uses a queue on which
   * somebody has begun to wait during this run. Letting a bystander pass comes first, since it fails nobody.
   */
  #isDeadlocked(run: number): boolean {
    // A Set visits what is added during the loop, so this gathers the waiters' waiters too.
    const found = new Set(this.waiters.keys());
    for (const turn of found) for (const waiter of turn.waiters.keys()) found.add(waiter);
    const behind = [...found];
    const hasAwaitedQueue = ({ parts }: AccessSet): boolean =>
      [...parts.keys()].some((actor) => (waitingSince.get(actor) ?? 0) >= run);
    return (
      !this.#letBystanderPass(behind) &&
      behind.some((turn) => turn.#parent === this || turn.claimed.some(hasAwaitedQueue))
    );
  }

  /**
   * A bystander shares no claim with this write, and waits only because of writes that share one with
   * each. Those go behind it. Returns whether any did.
   */
  #letBystanderPass(behind: readonly WatchedTurn[]): boolean {
    const bystander = behind.find((turn) => !turn.overlaps(this));
    const between = behind.filter(
      (turn) =>
        bystander &&
        (turn.#yieldsFor ?? this) === this &&
        turn.ticket < bystander.ticket &&
        turn.overlaps(this) &&
        turn.overlaps(bystander),
    );
    for (const turn of between) {
      turn.#yieldsFor = this;
      turn.goToBack();
    }
    return between.length > 0;
  }
}
