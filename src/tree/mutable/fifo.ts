const LEAST_CAPACITY = 16;

/** A first-in, first-out array: a ring whose capacity is a power of two, and follows its length. */
export class Fifo<T> {
  length = 0;
  #ring = new Array<T | undefined>(LEAST_CAPACITY);
  #head = 0;

  at(index: number): T | undefined {
    return index >= 0 && index < this.length ? this.#ring[this.#placeOf(index)] : undefined;
  }

  push(item: T): void {
    if (this.length === this.#ring.length) this.#resize(this.length * 2);
    this.#ring[this.#placeOf(this.length++)] = item;
  }

  pop(): T | undefined {
    return this.length > 0 ? this.#take(this.#placeOf(this.length - 1)) : undefined;
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const place = this.#head;
    this.#head = this.#placeOf(1);
    return this.#take(place);
  }

  #placeOf(index: number): number {
    return (this.#head + index) & (this.#ring.length - 1);
  }

  #take(place: number): T | undefined {
    const ring = this.#ring;
    const item = ring[place];
    ring[place] = undefined;
    if (--this.length < ring.length >> 2 && ring.length > LEAST_CAPACITY) {
      this.#resize(ring.length >> 1);
    }
    return item;
  }

  #resize(capacity: number): void {
    const ring = new Array<T | undefined>(capacity);
    for (let index = 0; index < this.length; index++) ring[index] = this.at(index);
    this.#ring = ring;
    this.#head = 0;
  }
}
