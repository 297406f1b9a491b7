import { BACKLOG_LIMIT, type FeedUpdate } from './feed.js';

/**
 * The encoded updates that a listener of the feed has not saved or sent yet. Updates are counted
 * from the backlog's creation, so a count identifies a point in the feed.
 *
 * When the texts exceed `BACKLOG_LIMIT`, or an update has no text, all are dropped. That leaves a
 * gap, and the listener must then save or send the whole state instead.
 */
export class Backlog {
  /** How many updates have ever been added. */
  count = 0;
  /** The texts of the latest updates, with no gap among them. */
  #texts: string[] = [];
  #length = 0;
  /** It is false from a gap until `resume`. The whole state will cover those updates too. */
  #isCollecting = true;

  /** Adds an update. Calling it without one makes a gap. */
  add(update?: Pick<FeedUpdate, 'text'>): void {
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

  /**
   * Returns the texts of the updates after the first `count`, or `undefined` if there is a gap
   * among them. It also calls `resume`.
   */
  since(count: number): string[] | undefined {
    this.resume();
    const start = this.#indexOf(count);
    return start < 0 ? undefined : this.#texts.slice(start);
  }

  /** Starts collecting texts again after a gap. The gap itself remains. */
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
