/**
 * Fairness among async writes. One that must not be overtaken takes a ticket and claims the keys and
 * collections that it uses. Another async write that touches them then waits, unless it has an earlier
 * ticket. Synchronous writes take no notice of claims.
 *
 * Turns wait only for earlier tickets, so they cannot wait for each other in a circle. But the callback
 * of the one in front may be awaiting one behind, and nothing shows that. So a callback that keeps
 * another waiting for `PATIENCE_MS` loses its claims.
 */
import type { Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { WaitList } from '../../tree/mutable/wait-list.js';
import { abortable } from '../../util/abort.js';
import type { AnyActor } from '../any-actor.js';
import { type AccessSet, WHOLE } from './access-set.js';

export const PATIENCE_MS = 1000;

/** Who has claimed the whole of one collection, any part of it, and each key. */
interface Claims {
  readonly whole: WaitList<Turn>;
  readonly any: WaitList<Turn>;
  byKey?: KeyMap<WaitList<Turn>>;
}

/** What the turns of one store share. */
export interface Turns {
  readonly claims: WeakMap<AnyActor, Claims>;
  lastTicket: number;
  /** Goes up when a turn is lost, and when a write that lost one ends. Both can cause conflicts. */
  upsets: number;
}

export class Turn {
  /** Its place in line, lowest first. It is taken at the first claim, and kept if the claims are lost. */
  ticket = Infinity;
  /** Whether it has lost its claims by keeping others waiting. That happens at most once. */
  wasOvertaken = false;
  readonly #turns: Turns;
  #claimed: AccessSet[] = [];
  readonly #releases: (() => void)[] = [];
  /** Each resumes a turn that is waiting for this one. */
  readonly #waiters = new Set<() => void>();
  #isRunning = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(turns: Turns) {
    this.#turns = turns;
  }

  /** Adds to what it has claimed, and keeps its ticket. */
  claim(accessed: AccessSet): void {
    const turns = this.#turns;
    if (this.ticket === Infinity) this.ticket = ++turns.lastTicket;
    this.#claimed.push(accessed);
    for (const [actor, keys] of accessed.parts) {
      const claims = turns.claims.get(actor) ?? { whole: new WaitList(), any: new WaitList() };
      turns.claims.set(actor, claims);
      this.#join(claims.any);
      if (keys === WHOLE) {
        this.#join(claims.whole);
        continue;
      }
      claims.byKey ??= new KeyMap(actor.committed as Keyed);
      const { byKey } = claims;
      for (const key of keys) {
        const list = byKey.getOrAdd(key, () => new WaitList());
        this.#join(list, () => byKey.delete(key, list));
      }
    }
  }

  /** Whether an earlier turn overlaps `accessed`, or by default this one's claims. */
  isBlocked(accessed?: AccessSet): boolean {
    return !this.#obstacles(accessed ? [accessed] : this.#claimed).next().done;
  }

  async wait(signal: AbortSignal): Promise<void> {
    // An earlier turn may claim more meanwhile, so it looks again after each pass.
    while (this.isBlocked()) {
      for (const earlier of this.#obstacles(this.#claimed)) {
        let resume!: () => void;
        const released = new Promise<void>((resolve) => {
          resume = resolve;
        });
        earlier.#waiters.add(resume);
        earlier.#updateTimer();
        try {
          await abortable(released, signal);
        } finally {
          earlier.#waiters.delete(resume);
          earlier.#updateTimer();
        }
      }
    }
  }

  /** Says whether the user's callback is running. Only that time counts toward `PATIENCE_MS`. */
  setRunning(isRunning: boolean): void {
    this.#isRunning = isRunning;
    this.#updateTimer();
  }

  /** Gives up every claim, and resumes those that were waiting. */
  release(): void {
    if (this.wasOvertaken) this.#turns.upsets++;
    this.#claimed = [];
    for (const callback of [...this.#releases.splice(0), ...this.#waiters]) callback();
  }

  #updateTimer(): void {
    if (this.#isRunning && this.#waiters.size > 0 && !this.wasOvertaken) {
      this.#timer ??= setTimeout(() => {
        this.wasOvertaken = true;
        this.release();
      }, PATIENCE_MS);
    } else {
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
  }

  /** Lazy. It yields the nearest earlier turn in each list, until that list has none left. */
  *#obstacles(sets: readonly AccessSet[]): Generator<Turn> {
    for (const { parts } of sets) {
      for (const [actor, keys] of parts) {
        const claims = this.#turns.claims.get(actor);
        if (!claims) continue;
        if (keys !== WHOLE) for (const key of keys) yield* this.#ahead(claims.byKey?.get(key));
        yield* this.#ahead(keys === WHOLE ? claims.any : claims.whole);
      }
    }
  }

  *#ahead(list: WaitList<Turn> | undefined): Generator<Turn> {
    for (let earlier = list?.before(this.ticket); earlier; earlier = list?.before(this.ticket)) {
      yield earlier;
    }
  }

  #join(list: WaitList<Turn>, whenEmpty?: () => void): void {
    if (!list.add(this)) return;
    this.#releases.push(() => {
      list.delete(this);
      if (!list.first) whenEmpty?.();
    });
  }
}
