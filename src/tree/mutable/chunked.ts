import { bisect } from '../../util/bisect.js';
import { Piece, Rope } from './rope.js';

const WIDTH = 64;

export class Chunk<T> extends Piece {
  readonly items: T[];

  constructor(items: T[]) {
    super();
    this.items = items;
    this.size = items.length;
    this.marks = countMarks(items, items.length);
  }
}

/**
 * A mutable array with O(log n) insertion and removal, in a rope of chunks. Items that are `true`
 * are marks, which it can count and seek. Only a sole chunk is ever empty.
 */
export class Chunked<T> {
  readonly #onSettle: ((item: T, chunk: Chunk<T>) => void) | undefined;
  readonly #width: number;
  #rope = new Rope(new Chunk<T>([]));

  /** `onSettle` is told which chunk each item is in, as `indexOf` needs to know. */
  constructor(onSettle?: (item: T, chunk: Chunk<T>) => void, width = WIDTH) {
    this.#onSettle = onSettle;
    this.#width = width;
  }

  get size(): number {
    return this.#rope.root.totalSize;
  }

  get marks(): number {
    return this.#rope.root.totalMarks;
  }

  at(index: number): T {
    const chunk = this.#rope.find(index);
    return chunk.items[index - this.#rope.sizeBefore(chunk)] as T;
  }

  slice(start = 0, end: number = this.size): T[] {
    const result: T[] = [];
    for (let index = start; index < end; ) {
      const chunk = this.#rope.find(index);
      const offset = this.#rope.sizeBefore(chunk);
      const stop = Math.min(end, offset + chunk.size);
      while (index < stop) result.push(chunk.items[index++ - offset] as T);
    }
    return result;
  }

  indexOf(item: T, chunk: Chunk<T>): number {
    return this.#rope.sizeBefore(chunk) + chunk.items.indexOf(item);
  }

  /** Counts the leading items that pass `isBefore`, in O(log n) calls. No later one may pass. */
  bisect(isBefore: (item: T) => boolean): number {
    const chunk = this.#rope.findLast(({ items }) => items.length > 0 && isBefore(items[0] as T));
    if (!chunk) return 0;
    const within = bisect(chunk.size - 1, (offset) => isBefore(chunk.items[offset + 1] as T));
    return this.#rope.sizeBefore(chunk) + 1 + within;
  }

  marksBefore(index: number): number {
    const chunk = this.#rope.find(index);
    return (
      this.#rope.marksBefore(chunk) + countMarks(chunk.items, index - this.#rope.sizeBefore(chunk))
    );
  }

  /** The index of the mark that has `count` marks before it. */
  indexOfMark(count: number): number {
    const chunk = this.#rope.find(count, true);
    let rest = count - this.#rope.marksBefore(chunk);
    return (
      this.#rope.sizeBefore(chunk) + chunk.items.findIndex((item) => item === true && rest-- === 0)
    );
  }

  reset(items: readonly T[]): void {
    // Three quarters full, so that the first insertions do not each split one.
    const length = Math.ceil(this.#width * 0.75);
    let next = this.#chunkOf(items.slice(-length));
    this.#rope = new Rope(next);
    for (let end = items.length - length; end > 0; end -= length) {
      const chunk = this.#chunkOf(items.slice(Math.max(0, end - length), end));
      this.#rope.insertBefore(next, chunk);
      next = chunk;
    }
  }

  insert(index: number, item: T): void {
    const chunk = this.#rope.find(index);
    chunk.items.splice(index - this.#rope.sizeBefore(chunk), 0, item);
    this.#onSettle?.(item, chunk);
    if (item === true) chunk.marks++;
    if (++chunk.size > this.#width) {
      const front = this.#chunkOf(chunk.items.splice(0, chunk.size >> 1));
      chunk.size -= front.size;
      chunk.marks -= front.marks;
      this.#rope.insertBefore(chunk, front);
    }
    this.#rope.recount(chunk);
  }

  /** Gives the item. */
  removeAt(index: number): T {
    const chunk = this.#rope.find(index);
    const [item] = chunk.items.splice(index - this.#rope.sizeBefore(chunk), 1);
    if (item === true) chunk.marks--;
    if (--chunk.size === 0 && !this.#rope.hasOnePiece) this.#rope.remove(chunk);
    else this.#rope.recount(chunk);
    return item as T;
  }

  #chunkOf(items: T[]): Chunk<T> {
    const chunk = new Chunk(items);
    if (this.#onSettle) for (const item of items) this.#onSettle(item, chunk);
    return chunk;
  }
}

function countMarks(items: readonly unknown[], end: number): number {
  let count = 0;
  for (let index = 0; index < end; index++) if (items[index] === true) count++;
  return count;
}
