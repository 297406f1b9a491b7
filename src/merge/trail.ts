/** Follows single entries through anyone's changes. */
import type { AnyActor } from '../store/any-actor.js';
import { type Entry, entryAt } from '../tree/entries.js';
import { type Place, Places } from './places.js';

/** A set of trails that stand at one state of their collections, and move together. */
export class Trails {
  readonly #placesByActor = new WeakMap<AnyActor, Places<Trail>>();

  has(actor: AnyActor): boolean {
    return this.#placesByActor.get(actor)?.isEmpty === false;
  }

  /** The trail of the entry at `index`. The caller must hold it. */
  at(actor: AnyActor, index: number): Trail {
    const places = this.#placesOf(actor);
    const place = places.mark(index);
    return place.owner ?? new Trail(actor, places, place);
  }

  /** A trail for an entry that is about to be added at `index`. The caller must hold it. */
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
 * The trails of what stores show. Histories and pending writes share them, so an entry that one of
 * those brings back is the same entry to the others.
 */
export const shownTrails: Trails = /* @__PURE__ */ new Trails();

/** One entry, present or removed. It lasts while it is held, and keeps its own place as long. */
export class Trail {
  readonly actor: AnyActor;
  /** Tells one removal of the entry from another, should it have come back in between. */
  removal: object | undefined;
  /** What the requests of `optimistic` have written to it. Only `ClaimRules` look inside. */
  claims: object | undefined;
  readonly places: Places<Trail>;
  #place: Place<Trail>;
  #refCount = 0;
  #kept: Place<Trail>[] | undefined;

  constructor(actor: AnyActor, places: Places<Trail>, place: Place<Trail>) {
    this.actor = actor;
    this.places = places;
    this.#place = place;
    place.owner = this;
    place.refCount++;
  }

  /** Where it is, or where it last was. */
  get place(): Place<Trail> {
    return this.#place;
  }

  get isPresent(): boolean {
    return this.#place.isFilled;
  }

  indexOf(place: Place<Trail> = this.#place): number {
    return this.places.indexOf(place);
  }

  leave(): void {
    this.places.fill(this.#place, false);
  }

  /** Takes an absent entry to one of its own places, or to a new one at an index. */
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

  /** Takes over one hold on a place, for as long as the trail lasts. */
  keepPlace(place: Place<Trail>): void {
    this.#kept ??= [];
    if (this.#kept.includes(place)) this.releasePlace(place);
    else this.#kept.push(place);
  }

  releasePlace(place: Place<Trail>): void {
    if (--place.refCount === 0) this.places.delete(place);
  }
}

/** The entry as its collection has it now. The trails must stand at that state. */
export function presentEntry(trail: Trail): Entry<unknown, unknown> | undefined {
  return trail.isPresent ? entryAt(trail.actor.state, trail.indexOf()) : undefined;
}
