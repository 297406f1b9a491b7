/**
 * A trail is the identity of one entry. It follows the entry through anyone's changes, even in a
 * list, where entries have no keys, and it outlasts the entry's removal. effect.ts has a worked
 * example.
 */
import type { AnyActor } from '../store/any-actor.js';
import { type Entry, entryAt } from '../tree/entries.js';
import { type Place, Places } from './places.js';

/** A set of trails that all describe the same state of their collections, and follow changes together. */
export class Trails {
  readonly #placesByActor = new WeakMap<AnyActor, Places<Trail>>();

  /** Whether the collection has any trail. If it has none, its changes need not be followed. */
  has(actor: AnyActor): boolean {
    return this.#placesByActor.get(actor)?.isEmpty === false;
  }

  /** Returns the trail of the entry at `index`, and creates it if need be. The caller must hold it. */
  at(actor: AnyActor, index: number): Trail {
    const places = this.#placesOf(actor);
    const place = places.mark(index);
    return place.owner ?? new Trail(actor, places, place);
  }

  /** Creates a trail for an entry that is about to be added at `index`. The caller must hold it. */
  before(actor: AnyActor, index: number): Trail {
    const places = this.#placesOf(actor);
    return new Trail(actor, places, places.insert(index));
  }

  #placesOf(actor: AnyActor): Places<Trail> {
    const places = this.#placesByActor.get(actor) ?? new Places();
    this.#placesByActor.set(actor, places);
    return places;
  }
}

/**
 * The trails of the state that each store shows to its users. Histories and pending writes share
 * them, so that when one brings an entry back, the others recognise it.
 */
export const shownTrails: Trails = /* @__PURE__ */ new Trails();

/** One entry, present or removed. It is reference counted, and holds its own place for as long as it lasts. */
export class Trail {
  readonly actor: AnyActor;
  /** A token that is new for each removal. It tells whether the entry has come back and been removed again. */
  removal: object | undefined;
  /** Which of its fields `optimistic` has written. The value is opaque to all but the `ClaimRules`. */
  claims: object | undefined;
  readonly places: Places<Trail>;
  #place: Place<Trail>;
  #refCount = 0;
  /** The places that were given to `keepPlace`. */
  #kept: Place<Trail>[] | undefined;

  constructor(actor: AnyActor, places: Places<Trail>, place: Place<Trail>) {
    this.actor = actor;
    this.places = places;
    this.#place = place;
    place.owner = this;
    place.refCount++;
  }

  /** Where the entry is or, if it is absent, where it last was. */
  get place(): Place<Trail> {
    return this.#place;
  }

  get isPresent(): boolean {
    return this.#place.isFilled;
  }

  indexOf(place: Place<Trail> = this.#place): number {
    return this.places.indexOf(place);
  }

  /** Marks the entry as absent, and leaves its place vacant. */
  leave(): void {
    this.places.fill(this.#place, false);
  }

  /** Marks an absent entry as present, at one of its earlier places or at a new place with this index. */
  enter(target: Place<Trail> | number): void {
    const place = typeof target === 'number' ? this.places.insert(target) : target;
    place.owner = this;
    place.refCount++;
    this.places.fill(place, true);
    this.releasePlace(this.#place);
    this.#place = place;
  }

  hold(): void {
    this.#refCount++;
  }

  release(): void {
    if (--this.#refCount > 0) return;
    this.releasePlace(this.#place);
    if (this.#kept) for (const place of this.#kept.splice(0)) this.releasePlace(place);
  }

  /** Takes over one of the caller's holds on a place, and releases it when the trail is released. */
  keepPlace(place: Place<Trail>): void {
    this.#kept ??= [];
    if (this.#kept.includes(place)) this.releasePlace(place);
    else this.#kept.push(place);
  }

  releasePlace(place: Place<Trail>): void {
    if (--place.refCount === 0) this.places.delete(place);
  }
}

/** Reads the entry from its collection. The trails must be up to date with the collection's state. */
export function presentEntry(trail: Trail): Entry<unknown, unknown> | undefined {
  return trail.isPresent ? entryAt(trail.actor.state, trail.indexOf()) : undefined;
}
