import { Piece, Rope } from '../tree/mutable/rope.js';

/** Its size is its gap, the unmarked entries just before it, plus its own entry if it is filled. */
export class Place<Owner> extends Piece {
  owner: Owner | undefined;
  /** How many holders need it. */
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
 * Marked stateIds in one collection, which keep their order while entries come and go. A place
 * holds an entry, or is vacant and remembers where one was. Entries that nobody has marked are only
 * counted, so memory follows the marks and not the collection. A last place stands for the rest.
 */
export class Places<Owner> {
  readonly #rope = new Rope(new Place<Owner>(ENDLESS));

  get isEmpty(): boolean {
    return this.#rope.hasOnePiece;
  }

  /** The index of its entry or, if it is vacant, the index that an entry there would have. */
  indexOf(place: Place<Owner>): number {
    return this.#rope.sizeBefore(place) + place.size - Number(place.isFilled);
  }

  /** The place of the entry at `index`, which is marked now if it was not. */
  mark(index: number): Place<Owner> {
    const next = this.#rope.find(index);
    if (this.indexOf(next) === index) return next;
    const place = this.insert(index);
    this.#grow(next, -1);
    this.fill(place, true);
    return place;
  }

  /** A new vacant place at `index`, after any that are there already. */
  insert(index: number): Place<Owner> {
    const next = this.#rope.find(index);
    const place = new Place<Owner>(index - this.#rope.sizeBefore(next));
    this.#grow(next, -place.size);
    this.#rope.insertBefore(next, place);
    return place;
  }

  /** A new vacant place right after this one. */
  insertAfter(earlier: Place<Owner>): Place<Owner> {
    const place = new Place<Owner>(0);
    this.#rope.insertBefore(this.#rope.after(earlier), place);
    return place;
  }

  /** The next place, if it is vacant and no entry stands between the two. */
  vacantAfter(place: Place<Owner>): Place<Owner> | undefined {
    const next = this.#rope.after(place);
    return next.size === 0 ? next : undefined;
  }

  fill(place: Place<Owner>, isFilled: boolean): void {
    this.#grow(place, Number(isFilled) - Number(place.isFilled));
    place.isFilled = isFilled;
  }

  /** Forgets the mark. Its entry, if it has one, is counted with the unmarked from now on. */
  delete(place: Place<Owner>): void {
    this.#grow(this.#rope.after(place), place.size);
    this.#rope.remove(place);
    // Changes are not followed while there is no mark, so the last gap must not drift.
    if (this.isEmpty) this.#grow(this.#rope.root, ENDLESS - this.#rope.root.size);
  }

  #grow(place: Place<Owner>, by: number): void {
    if (by === 0) return;
    place.size += by;
    this.#rope.recount(place);
  }
}
