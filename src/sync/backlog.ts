import type { Update } from './feed.js';
import { BACKLOG_LIMIT } from './feed.js';

/**
 * The updates that a reader of the feed has yet to pass on, counted from its start. Past its limit it
 * drops them all, which leaves a gap that only the whole state can fill.
 */
export class Backlog {
  /** How many updates there have been. */
  count = 0;
  /** The latest of them. */
  #texts: string[] = [];
  #length = 0;
  /** After a gap nothing is encoded until it is resumed, as the whole state will replace it. */
  #isCollecting = true;

  /** Without an update, it makes a gap. */
  add(update?: Pick<Update, 'text'>): void {
    this.count++;
    const text = this.#isCollecting ? update?.text() : undefined;
    if (text !== undefined && this.#length + text.length <= BACKLOG_LIMIT) {
      this.#texts.push(text);
      this.#length += text.length;
      return;
    }
    this.#texts = [];
    this.#length = 0;
    this.#isCollecting = false;
  }

  /** The updates after the first `count`, or `undefined` if there is a gap among them. */
  since(count: number): string[] | undefined {
    this.resume();
    const start = this.#indexOf(count);
    return start < 0 ? undefined : this.#texts.slice(start);
  }

  /** After a gap, encodes the later updates again. */
  resume(): void {
    this.#isCollecting = true;
  }

  /** Forgets the first `count` updates. */
  release(count: number): void {
    for (const { length } of this.#texts.splice(0, this.#indexOf(count))) this.#length -= length;
  }

  #indexOf(count: number): number {
    return this.#texts.length - (this.count - count);
  }
}
