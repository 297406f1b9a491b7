import type { Place } from '../../merge/places.js';
import type { Trail } from '../../merge/trail.js';
import type { AnyActor } from '../../store/any-actor.js';
import { Claim, type Claimed } from './claim-tree.js';
import { type Author, countFailure } from './claims.js';

let requestCount = 0;

/** One call of `optimistic`: a request to the application's own server, and what its rollback needs. */
export class AppRequest implements Author {
  readonly number: number = ++requestCount;
  readonly label: string | undefined;
  hasSucceeded = false;
  failure: number = Infinity;
  /** The collections that it has written to, even if the write changed nothing. */
  readonly actors = new Set<AnyActor>();
  /** The entries that it has claims on, with their keys. */
  readonly entries = new Map<Trail, unknown>();
  /** How often its rollback has waited for the writer of an optimistic store. */
  attempts = 0;
  readonly #claims: Claim[] = [];
  /** The places that it has moved or removed entries from. */
  readonly #places: [Trail, Place<Trail>][] = [];

  constructor(label: string | undefined) {
    this.label = label;
  }

  get isPending(): boolean {
    return !this.hasSucceeded && this.failure === Infinity;
  }

  hold(trail: Trail, key: unknown): void {
    if (!this.entries.has(trail)) trail.hold();
    this.entries.set(trail, key);
  }

  holdPlace(trail: Trail, place: Place<Trail>): void {
    place.refCount++;
    this.#places.push([trail, place]);
  }

  claim(previous: Claimed, item: unknown): Claim {
    const claim = new Claim(this, { ...previous, item });
    this.#claims.push(claim);
    return claim;
  }

  succeed(): void {
    this.hasSucceeded = true;
    for (const claim of this.#claims.splice(0)) claim.previous = undefined;
    for (const [trail, place] of this.#places.splice(0)) trail.releasePlace(place);
  }

  /** Later steps may lead back to its places at any time, so their trails keep them. */
  fail(): void {
    this.failure = countFailure();
    this.#claims.length = 0;
    for (const [trail, place] of this.#places.splice(0)) trail.keepPlace(place);
  }

  release(): void {
    for (const trail of this.entries.keys()) trail.release();
    this.entries.clear();
  }
}
