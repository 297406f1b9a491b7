/**
 * Follows single entries through anyone's changes. All of a store's histories share the trails, so
 * an entry that one of them brings back is the same entry to the others.
 */
import type { AnyActor } from '../store/any-actor.js';
import { type Place, Places } from './places.js';

const placesByActor = /* @__PURE__ */ new WeakMap<AnyActor, Places<Trail>>();

function placesOf(actor: AnyActor): Places<Trail> {
  const places = placesByActor.get(actor) ?? new Places();
  placesByActor.set(actor, places);
  return places;
}

export function hasTrails(actor: AnyActor): boolean {
  return placesByActor.get(actor)?.isEmpty === false;
}

/** One entry, present or removed. It lasts while it is held, and keeps its own place as long. */
export class Trail {
  readonly actor: AnyActor;
  /** Tells one removal of the entry from another, should it have come back in between. */
  removal: object | undefined;
  readonly #places: Places<Trail>;
  #place: Place<Trail>;
  #holds = 0;

  private constructor(actor: AnyActor, place: Place<Trail>) {
    this.actor = actor;
    this.#places = placesOf(actor);
    this.#place = place;
    place.owner = this;
    place.holds++;
  }

  /** The trail of the entry at `index`. The caller must hold it. */
  static at(actor: AnyActor, index: number): Trail {
    const place = placesOf(actor).mark(index);
    return place.owner ?? new Trail(actor, place);
  }

  /** A trail for an entry that is about to be added at `index`. The caller must hold it. */
  static before(actor: AnyActor, index: number): Trail {
    return new Trail(actor, placesOf(actor).insert(index));
  }

  /** Where it is, or where it last was. */
  get place(): Place<Trail> {
    return this.#place;
  }

  get isPresent(): boolean {
    return this.#place.isFilled;
  }

  indexOf(place: Place<Trail> = this.#place): number {
    return this.#places.indexOf(place);
  }

  leave(): void {
    this.#places.fill(this.#place, false);
  }

  /** Takes an absent entry to one of its own places, or to a new one at an index. */
  enter(target: Place<Trail> | number): void {
    const place = typeof target === 'number' ? this.#places.insert(target) : target;
    place.owner = this;
    place.holds++;
    this.#places.fill(place, true);
    this.releasePlace(this.#place);
    this.#place = place;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) this.releasePlace(this.#place);
  }

  releasePlace(place: Place<Trail>): void {
    if (--place.holds === 0) this.#places.delete(place);
  }
}
