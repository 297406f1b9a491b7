/**
 * Keeps async writes fair. A write that must not be overtaken takes a ticket, and claims the keys
 * and collections that it uses. Another async write that touches them then waits, unless it has an
 * earlier ticket. Synchronous writes ignore claims.
 *
 * A turn waits only for earlier tickets, so turns alone cannot form a cycle. But a callback can
 * create one, by awaiting a write that is waiting for it. `deadlock.ts` handles that.
 */
import type { Keyed } from '../../tree/entries.js';
import { KeyMap } from '../../tree/mutable/key-map.js';
import { WaitList } from '../../tree/mutable/wait-list.js';
import { abortable } from '../../util/abort.js';
import type { AnyActor } from '../any-actor.js';
import { type AccessSet, WHOLE } from './access-set.js';

/** The turns that have claimed all of one collection, any part of it, and each of its keys. */
interface Claims {
  readonly whole: WaitList<Turn>;
  readonly any: WaitList<Turn>;
  byKey?: KeyMap<WaitList<Turn>>;
}

const claimsByActor = /* @__PURE__ */ new WeakMap<AnyActor, Claims>();
/** All stores share the counter, since only the order of tickets matters. */
let lastTicket = 0;

/** One async write's claims, and its place in the line of writes that compete for them. */
export abstract class Turn {
  /** Lower tickets go first. A turn takes its ticket at its first claim. */
  ticket = Infinity;
  /** The turns that are waiting for this one to end, each with the function that resumes it. */
  readonly waiters = new Map<this, () => void>();
  protected readonly claimed: AccessSet[] = [];
  readonly #releases: (() => void)[] = [];

  /** Called when another turn begins to wait for this one. */
  protected abstract onWaiter(): void;

  /** Adds to this turn's claims. It keeps its ticket, if it has one. */
  claim(accessed: AccessSet): void {
    if (this.ticket === Infinity) this.ticket = ++lastTicket;
    this.claimed.push(accessed);
    for (const [actor, keys] of accessed.parts) {
      const claims = claimsByActor.get(actor) ?? { whole: new WaitList(), any: new WaitList() };
      claimsByActor.set(actor, claims);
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

  /** Whether both turns have claimed the same key or collection. */
  overlaps(other: Turn): boolean {
    return [...waitListsOf(this.claimed)].some((list) => list?.before(other.ticket + 1) === other);
  }

  /**
   * Whether an earlier turn has claimed any of `accessed`, which defaults to this turn's claims.
   */
  isBlocked(accessed?: AccessSet): boolean {
    return !this.#blockers(accessed ? [accessed] : this.claimed).next().done;
  }

  /** Resolves when no earlier turn blocks this one. */
  async wait(signal: AbortSignal): Promise<void> {
    // An earlier turn may claim more during the wait, so the check is repeated after each pass.
    while (this.isBlocked()) {
      for (const earlier of this.#blockers(this.claimed)) {
        const released = new Promise<void>((resume) => earlier.waiters.set(this, resume));
        earlier.onWaiter();
        try {
          await abortable(released, signal);
        } finally {
          earlier.waiters.delete(this);
        }
      }
    }
  }

  /** Takes a new ticket, and keeps the claims. The turn's callback must not be running. */
  goToBack(): void {
    this.release();
    this.ticket = Infinity;
    for (const accessed of this.claimed.splice(0)) this.claim(accessed);
  }

  /** Gives up every claim, and resumes the turns that were waiting for this one. */
  release(): void {
    for (const callback of [...this.#releases.splice(0), ...this.waiters.values()]) callback();
  }

  /**
   * Lazily yields the nearest earlier turn in each wait list, until that list has no earlier one
   * left.
   */
  *#blockers(sets: readonly AccessSet[]): Generator<Turn> {
    for (const list of waitListsOf(sets)) {
      for (let earlier = list?.before(this.ticket); earlier; earlier = list?.before(this.ticket)) {
        yield earlier;
      }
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

/** Yields the wait lists of the turns that have claimed any part of `sets`. */
function* waitListsOf(sets: readonly AccessSet[]): Generator<WaitList<Turn> | undefined> {
  for (const { parts } of sets) {
    for (const [actor, keys] of parts) {
      const claims = claimsByActor.get(actor);
      if (keys !== WHOLE) for (const key of keys) yield claims?.byKey?.get(key);
      yield keys === WHOLE ? claims?.any : claims?.whole;
    }
  }
}
