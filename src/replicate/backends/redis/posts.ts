/**
 * Sends a peer's posts to the inbox in order, with at most one chunk's worth under way. A sender
 * repeats its calls every two seconds until they have run, which is sooner than a slow link can
 * carry large ones. So a repeat of a large post is dropped while the last copy is on its way to the
 * writer, and for a pause after it was sent.
 */
import type { PostedBatch } from '../../shared/inbox.js';
import { IS_UNREAD, POST } from './scripts.js';
import type { Transfer } from './transfer.js';

/** Shorter posts are cheap enough to repeat. */
const LARGE_POST_LENGTH = 8 * 1024;
/** An answer takes about this many transfers: the post goes up and down, and so does its record. */
const FIRST_PAUSE_FACTOR = 4;
const LONGEST_PAUSE_MS = 60_000;

interface LargePost {
  readonly sender: string;
  /** The number of its first call, and one more than that of its last. */
  readonly first: number;
  readonly end: number;
  /** The pause before a repeat, as a multiple of the time that this took. It doubles each time. */
  readonly pauseFactor: number;
  /** Set once it is in the inbox. */
  sent?: { readonly entryId: string; readonly repeatAt: number };
}

export class PostQueue {
  readonly #transfer: Transfer;
  readonly #onError: (error: unknown) => void;
  #waiting: [text: string, large?: LargePost][] = [];
  #lengthUnderWay = 0;
  /** A post that goes in several chunks must not be overtaken: the writer takes calls in order. */
  #isUploading = false;
  #lastLarge: LargePost | undefined;

  constructor(transfer: Transfer, onError: (error: unknown) => void) {
    this.#transfer = transfer;
    this.#onError = onError;
  }

  add(text: string): void {
    if (text.length > LARGE_POST_LENGTH) this.#addLarge(text).catch(this.#onError);
    else this.#enqueue(text);
  }

  async #addLarge(text: string): Promise<void> {
    const { sender, first, calls } = JSON.parse(text) as PostedBatch;
    const previous = this.#lastLarge;
    let pauseFactor = FIRST_PAUSE_FACTOR;
    if (previous?.sender === sender && first < previous.end) {
      const { sent } = previous;
      if (!sent || performance.now() < sent.repeatAt) return;
      const isUnread = await this.#transfer.run(IS_UNREAD, [sent.entryId]);
      if (isUnread || previous !== this.#lastLarge) return;
      if (first === previous.first) pauseFactor = previous.pauseFactor * 2;
    }
    this.#lastLarge = { sender, first, end: first + calls.length, pauseFactor };
    this.#enqueue(text, this.#lastLarge);
  }

  #enqueue(...post: [text: string, large?: LargePost]): void {
    this.#waiting.push(post);
    this.#sendWaiting();
  }

  #sendWaiting(): void {
    for (let next = this.#waiting[0]; next && !this.#isUploading; next = this.#waiting[0]) {
      const length = this.#lengthUnderWay + next[0].length;
      if (this.#lengthUnderWay > 0 && length > this.#transfer.chunkLength) return;
      this.#waiting.shift();
      void this.#send(...next);
    }
  }

  async #send(text: string, large?: LargePost): Promise<void> {
    const start = performance.now();
    this.#lengthUnderWay += text.length;
    this.#isUploading = text.length > this.#transfer.chunkLength;
    try {
      const entryId = await this.#transfer.run<string>(POST, [text]);
      if (large) {
        const now = performance.now();
        const pause = Math.min((now - start) * large.pauseFactor, LONGEST_PAUSE_MS);
        large.sent = { entryId, repeatAt: now + pause };
      }
    } catch (error) {
      // The sender repeats everything once the peer is live again.
      this.#waiting = [];
      this.#lastLarge = undefined;
      this.#onError(error);
    }
    this.#lengthUnderWay -= text.length;
    this.#isUploading = false;
    this.#sendWaiting();
  }
}
