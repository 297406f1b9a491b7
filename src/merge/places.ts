import { Piece, Rope } from '../tree/mutable/rope.js';

/** One marked position. Its `size` counts the unmarked entries just before it, plus 1 if it is filled. */
export class Place<Owner> extends Piece {
  /** The trail whose entry is here, or was here last. */
  owner: Owner | undefined;
  /** The place is deleted when this returns to 0. */
  refCount = 0;
  isFilled = false;

  constructor(gap: number) {
    super();
    this.size = gap;
  }
}

/** More than any collection holds. `Infinity` would make V8 box the counts of every piece. */
const ENDLESS = 0x2000_0000;

/**
 * Marked positions in one collection, which keep their order while entries come and go. A place is
 * either filled by an entry, or vacant and remembers where an entry was.
 *
 * Entries that nobody has marked are only counted, so memory grows with the number of marks and not
 * with the collection. A last place of size `ENDLESS` counts all the entries after the last mark.
 */
export class Places<Owner> {
  readonly #rope = new Rope(new Place<Owner>(ENDLESS));

  get isEmpty(): boolean {
    return this.#rope.hasOnePiece;
  }

  /** Returns the index of the place's entry or, if it is vacant, the index that an entry there would have. */
  indexOf(place: Place<Owner>): number {
    return this.#rope.sizeBefore(place) + place.size - Number(place.isFilled);
  }

  /** Returns the place of the entry at `index`, and creates it if the entry was unmarked. */
  mark(index: number): Place<Owner> {
    const next = this.#rope.find(index);
    if (this.indexOf(next) === index) return next;
    const place = this.insert(index);
    this.#grow(next, -1);
    this.fill(place, true);
    return place;
  }

  /** Creates a vacant place at `index`, after any vacant places that are there already. */
  insert(index: number): Place<Owner> {
    const next = this.#rope.find(index);
    const place = new Place<Owner>(index - this.#rope.sizeBefore(next));
    this.#grow(next, -place.size);
    this.#rope.insertBefore(next, place);
    return place;
  }

  /** Creates a vacant place directly after `earlier`. */
  insertAfter(earlier: Place<Owner>): Place<Owner> {
    const place = new Place<Owner>(0);
    this.#rope.insertBefore(this.#rope.after(earlier), place);
    return place;
  }

  /** Returns the next place, if it is vacant and no entry lies between the two. */
  vacantAfter(place: Place<Owner>): Place<Owner> | undefined {
    const next = this.#rope.after(place);
    return next.size === 0 ? next : undefined;
  }

  fill(place: Place<Owner>, isFilled: boolean): void {
    this.#grow(place, Number(isFilled) - Number(place.isFilled));
    place.isFilled = isFilled;
  }

  /** Removes the mark. If the place has an entry, that counts as unmarked from now on. */
  delete(place: Place<Owner>): void {
    this.#grow(this.#rope.after(place), place.size);
    this.#rope.remove(place);
    // Changes are not followed while there are no marks, so the size of the last place would drift
    // over time unless it were reset.
    if (this.isEmpty) this.#grow(this.#rope.root, ENDLESS - this.#rope.root.size);
  }

  #grow(place: Place<Owner>, by: number): void {
    if (by === 0) return;
    place.size += by;
    this.#rope.recount(place);
  }
}
