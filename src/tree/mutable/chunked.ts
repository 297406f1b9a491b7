import { bisect } from '../../util/bisect.js';
import { Piece, Rope } from './rope.js';

const WIDTH = 128;

/** Consecutive items of a `Chunked`. */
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
 * A mutable array with O(log n) insertion and removal, stored as a rope of chunks. An item that is
 * `true` is called a mark, and marks can be counted and found in O(log n) too.
 *
 * No chunk is empty unless it is the only one, and none has more than `width` items.
 */
export class Chunked<T> {
  readonly #onEnterChunk: ((item: T, chunk: Chunk<T>) => void) | undefined;
  readonly #width: number;
  #rope = new Rope(new Chunk<T>([]));
  /**
   * The chunk that was used last, and the index of its first item. They are cached because
   * consecutive calls tend to use nearby indexes.
   */
  #current = this.#rope.root;
  #offset = 0;

  /**
   * `onEnterChunk` is called whenever an item is put into a chunk or moves to another. A caller
   * that uses `indexOf` needs it to track each item's chunk.
   */
  constructor(onEnterChunk?: (item: T, chunk: Chunk<T>) => void, width = WIDTH) {
    this.#onEnterChunk = onEnterChunk;
    this.#width = width;
  }

  get size(): number {
    return this.#rope.root.totalSize;
  }

  get marks(): number {
    return this.#rope.root.totalMarks;
  }

  at(index: number): T {
    return this.#seek(index).items[index - this.#offset] as T;
  }

  slice(start = 0, end: number = this.size): T[] {
    const result = new Array<T>(Math.max(0, end - start));
    for (let index = start; index < end; ) {
      const { items } = this.#seek(index);
      const stop = Math.min(end, this.#offset + items.length);
      for (const offset = this.#offset; index < stop; index++)
        result[index - start] = items[index - offset] as T;
    }
    return result;
  }

  forEach(visit: (item: T, index: number) => void): void {
    for (let index = 0; index < this.size; ) {
      const { items } = this.#seek(index);
      for (let at = 0; at < items.length; at++) visit(items[at] as T, index++);
    }
  }

  /** Sets each item to whether its flag is 1. Returns the indexes of the items that changed. */
  assign(this: Chunked<boolean>, flags: Uint8Array): number[] {
    const changed: number[] = [];
    for (let index = 0; index < flags.length; ) {
      const chunk = this.#seek(index);
      const { items } = chunk;
      for (let at = 0; at < items.length; at++, index++) {
        if (items[at] === (flags[index] === 1)) continue;
        items[at] = flags[index] === 1;
        chunk.marks += items[at] ? 1 : -1;
        changed.push(index);
      }
      this.#rope.recount(chunk);
    }
    return changed;
  }

  /** Returns the index of an item, given the chunk that `onEnterChunk` last reported for it. */
  indexOf(item: T, chunk: Chunk<T>): number {
    return this.#enter(chunk) + chunk.items.indexOf(item);
  }

  /**
   * Binary search: returns the index of the first item that fails `isBefore`. All items that pass
   * must come before those that fail.
   */
  bisect(isBefore: (item: T) => boolean): number {
    const chunk = this.#rope.findLast(({ items }) => items.length > 0 && isBefore(items[0] as T));
    if (!chunk) return 0;
    const within = bisect(chunk.size - 1, (offset) => isBefore(chunk.items[offset + 1] as T));
    return this.#enter(chunk) + 1 + within;
  }

  marksBefore(index: number): number {
    const chunk = this.#seek(index);
    return this.#rope.marksBefore(chunk) + countMarks(chunk.items, index - this.#offset);
  }

  /** Returns the index of the mark that has `count` marks before it. */
  indexOfMark(count: number): number {
    const chunk = this.#rope.find(count, true);
    let rest = count - this.#rope.marksBefore(chunk);
    return (
      this.#rope.sizeBefore(chunk) + chunk.items.findIndex((item) => item === true && rest-- === 0)
    );
  }

  /** Replaces all items. */
  reset(items: readonly T[]): void {
    // Chunks start three quarters full, so that the first insertions do not each split one.
    const length = Math.ceil(this.#width * 0.75);
    let next = this.#chunkOf(items.slice(-length));
    this.#rope = new Rope(next);
    for (let end = items.length - length; end > 0; end -= length) {
      const chunk = this.#chunkOf(items.slice(Math.max(0, end - length), end));
      this.#rope.insertBefore(next, chunk);
      next = chunk;
    }
    this.#enter(next);
  }

  set(index: number, item: T): void {
    const chunk = this.#seek(index);
    chunk.marks += Number(item === true) - Number(chunk.items[index - this.#offset] === true);
    chunk.items[index - this.#offset] = item;
    this.#onEnterChunk?.(item, chunk);
    this.#rope.recount(chunk);
  }

  insert(index: number, item: T): void {
    const chunk = this.#seek(index);
    chunk.items.splice(index - this.#offset, 0, item);
    this.#onEnterChunk?.(item, chunk);
    if (item === true) chunk.marks++;
    if (++chunk.size > this.#width) {
      const front = this.#chunkOf(chunk.items.splice(0, chunk.size >> 1));
      chunk.size -= front.size;
      chunk.marks -= front.marks;
      this.#rope.insertBefore(chunk, front);
      this.#current = front;
    }
    this.#rope.recount(chunk);
  }

  /** Removes the item at `index`, and returns it. */
  removeAt(index: number): T {
    const chunk = this.#seek(index);
    const item = chunk.items.splice(index - this.#offset, 1)[0];
    if (item === true) chunk.marks--;
    if (--chunk.size === 0 && !this.#rope.hasOnePiece) this.#rope.remove(chunk);
    else this.#rope.recount(chunk);
    return item as T;
  }

  /** Makes the chunk that holds `index` current, or the last chunk if `index` is past the end. */
  #seek(index: number): Chunk<T> {
    const within = index - this.#offset;
    if (within < 0 || within >= this.#current.size) this.#enter(this.#rope.find(index));
    return this.#current;
  }

  /** Makes `chunk` current, and returns the index of its first item. */
  #enter(chunk: Chunk<T>): number {
    this.#current = chunk;
    this.#offset = this.#rope.sizeBefore(chunk);
    return this.#offset;
  }

  #chunkOf(items: T[]): Chunk<T> {
    const chunk = new Chunk(items);
    if (this.#onEnterChunk) for (const item of items) this.#onEnterChunk(item, chunk);
    return chunk;
  }
}

function countMarks(items: readonly unknown[], end: number): number {
  let count = 0;
  for (let index = 0; index < end; index++) if (items[index] === true) count++;
  return count;
}
