/**
 * Marked positions in one collection, which keep their order while entries come and go. A place
 * holds an entry, or is vacant and remembers where one was. Entries that nobody has marked are only
 * counted, so memory follows the marks and not the collection.
 *
 * It is a splay tree: every operation is O(log marks), amortised, and a run of neighbours is O(1)
 * each. A last place with an endless gap stands for everything after the marks.
 */
export class Place<Owner> {
  owner: Owner | undefined;
  /** How many holders need it. */
  holds = 0;
  isFilled = false;
  /** The unmarked entries just before it. */
  gap: number;
  /** The entries in this subtree. */
  weight: number;
  parent: Place<Owner> | undefined;
  left: Place<Owner> | undefined;
  right: Place<Owner> | undefined;

  constructor(gap: number) {
    this.gap = gap;
    this.weight = gap;
  }
}

export class Places<Owner> {
  #root = new Place<Owner>(Infinity);

  get isEmpty(): boolean {
    return !this.#root.left && !this.#root.right;
  }

  /** The index of its entry or, if it is vacant, the index that an entry there would have. */
  indexOf(place: Place<Owner>): number {
    this.#splay(place);
    return weightOf(place.left) + place.gap;
  }

  /** The place of the entry at `index`, which is marked now if it was not. */
  mark(index: number): Place<Owner> {
    const next = this.#reach(index);
    if (this.indexOf(next) === index) return next;
    const place = this.insert(index);
    next.gap--;
    place.isFilled = true;
    // `place` is the left child of `next`, which is the root.
    reweigh(place);
    return place;
  }

  /** A new vacant place at `index`, after any that are there already. */
  insert(index: number): Place<Owner> {
    const next = this.#reach(index);
    const place = new Place<Owner>(index - weightOf(next.left));
    next.gap -= place.gap;
    setLeft(place, next.left);
    setLeft(next, place);
    reweigh(place);
    return place;
  }

  fill(place: Place<Owner>, isFilled: boolean): void {
    this.#splay(place);
    place.isFilled = isFilled;
    reweigh(place);
  }

  /** Forgets the mark. Its entry, if it has one, is counted with the unmarked from now on. */
  delete(place: Place<Owner>): void {
    this.#splay(place);
    let next = place.right as Place<Owner>;
    next.parent = undefined;
    while (next.left) next = next.left;
    this.#splay(next);
    next.gap += place.gap + Number(place.isFilled);
    setLeft(next, place.left);
    reweigh(next);
  }

  /** Makes the root of the place that holds the entry at `index`, or has it in its gap. */
  #reach(index: number): Place<Owner> {
    let place = this.#root;
    for (let rest = index; ; ) {
      if (rest < weightOf(place.left)) {
        place = place.left as Place<Owner>;
        continue;
      }
      rest -= weightOf(place.left) + place.gap + Number(place.isFilled);
      if (rest < 0) break;
      place = place.right as Place<Owner>;
    }
    this.#splay(place);
    return place;
  }

  #splay(place: Place<Owner>): void {
    for (let parent = place.parent; parent; parent = place.parent) {
      const top = parent.parent;
      if (top) rotateUp((top.left === parent) === (parent.left === place) ? parent : place);
      rotateUp(place);
    }
    this.#root = place;
  }
}

function rotateUp<Owner>(place: Place<Owner>): void {
  const parent = place.parent as Place<Owner>;
  const top = parent.parent;
  if (parent.left === place) {
    setLeft(parent, place.right);
    setRight(place, parent);
  } else {
    setRight(parent, place.left);
    setLeft(place, parent);
  }
  place.parent = top;
  if (top?.left === parent) top.left = place;
  else if (top) top.right = place;
  reweigh(parent);
  reweigh(place);
}

function setLeft<Owner>(place: Place<Owner>, child: Place<Owner> | undefined): void {
  place.left = child;
  if (child) child.parent = place;
}

function setRight<Owner>(place: Place<Owner>, child: Place<Owner> | undefined): void {
  place.right = child;
  if (child) child.parent = place;
}

function reweigh(place: Place<unknown>): void {
  place.weight = weightOf(place.left) + place.gap + Number(place.isFilled) + weightOf(place.right);
}

function weightOf(place: Place<unknown> | undefined): number {
  return place ? place.weight : 0;
}
