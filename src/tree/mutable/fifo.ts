const MIN_CAPACITY = 16;

/**
 * A first-in, first-out queue in a ring buffer. The capacity is a power of two, and grows and
 * shrinks with the length.
 */
export class Fifo<T> {
  length = 0;
  #ring = new Array<T | undefined>(MIN_CAPACITY);
  #head = 0;

  at(index: number): T | undefined {
    return index >= 0 && index < this.length ? this.#ring[this.#positionOf(index)] : undefined;
  }

  push(item: T): void {
    if (this.length === this.#ring.length) this.#resize(this.length * 2);
    this.#ring[this.#positionOf(this.length++)] = item;
  }

  pop(): T | undefined {
    return this.length > 0 ? this.#take(this.#positionOf(this.length - 1)) : undefined;
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const position = this.#head;
    this.#head = this.#positionOf(1);
    return this.#take(position);
  }

  #positionOf(index: number): number {
    return (this.#head + index) & (this.#ring.length - 1);
  }

  #take(position: number): T | undefined {
    const ring = this.#ring;
    const item = ring[position];
    ring[position] = undefined;
    if (--this.length < ring.length >> 2 && ring.length > MIN_CAPACITY) {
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
