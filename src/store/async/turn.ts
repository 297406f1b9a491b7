/**
 * Fairness among async writers. One that must not be overtaken claims what it touches, and from
 * then on nobody with a later ticket, or with none, commits a write there. Each waits only for
 * earlier tickets, so turns alone cannot deadlock. Synchronous writes know nothing of them.
 */
import type { Keyed } from '../../tree/keyed.js';
import { Line } from '../../tree/line.js';
import { Registry } from '../../tree/registry.js';
import type { AnyActor } from '../actor.js';
import { abortable } from './abort.js';
import { type Footprint, WHOLE } from './footprint.js';

/** Who has claimed the whole of one collection, any part of it, and each key. */
interface Claims {
  readonly whole: Line<Turn>;
  readonly any: Line<Turn>;
  byKey?: Registry<Line<Turn>>;
}

const claimsByActor = /* @__PURE__ */ new WeakMap<AnyActor, Claims>();
let lastTicket = 0;

export class Turn {
  /** Behind everyone, until the first claim. */
  ticket = Infinity;
  readonly #claimed: Footprint[] = [];
  readonly #releases: (() => void)[] = [];
  #announceEnd: (() => void) | undefined;
  readonly #ended = new Promise<void>((resolve) => {
    this.#announceEnd = resolve;
  });

  /** Adds to what it has claimed, and keeps its place. */
  claim(footprint: Footprint): void {
    if (this.ticket === Infinity) this.ticket = ++lastTicket;
    this.#claimed.push(footprint);
    for (const [actor, keys] of footprint.parts) {
      const claims = claimsByActor.get(actor) ?? { whole: new Line(), any: new Line() };
      claimsByActor.set(actor, claims);
      this.#join(claims.any);
      if (keys === WHOLE) {
        this.#join(claims.whole);
        continue;
      }
      claims.byKey ??= new Registry(actor.committed as Keyed);
      const { byKey } = claims;
      for (const key of keys) {
        const line = byKey.getOrAdd(key, () => new Line());
        this.#join(line, () => byKey.delete(key, line));
      }
    }
  }

  /** Whether an earlier turn overlaps `footprint`, or by default its claims. */
  isBlocked(footprint?: Footprint): boolean {
    return !this.#obstacles(footprint ? [footprint] : this.#claimed).next().done;
  }

  async wait(signal: AbortSignal): Promise<void> {
    // An earlier turn may claim more meanwhile, so it looks again after each pass.
    while (this.isBlocked()) {
      for (const earlier of this.#obstacles(this.#claimed)) await abortable(earlier.#ended, signal);
    }
  }

  end(): void {
    this.#announceEnd?.();
    for (const release of this.#releases) release();
  }

  /** Lazy, and it names each obstacle again until that has ended. */
  *#obstacles(footprints: readonly Footprint[]): Generator<Turn> {
    for (const { parts } of footprints) {
      for (const [actor, keys] of parts) {
        const claims = claimsByActor.get(actor);
        if (!claims) continue;
        if (keys !== WHOLE) for (const key of keys) yield* this.#ahead(claims.byKey?.get(key));
        yield* this.#ahead(keys === WHOLE ? claims.any : claims.whole);
      }
    }
  }

  *#ahead(line: Line<Turn> | undefined): Generator<Turn> {
    for (let earlier = line?.before(this.ticket); earlier; earlier = line?.before(this.ticket)) {
      yield earlier;
    }
  }

  #join(line: Line<Turn>, whenEmpty?: () => void): void {
    if (!line.add(this)) return;
    this.#releases.push(() => {
      line.delete(this);
      if (!line.first) whenEmpty?.();
    });
  }
}
