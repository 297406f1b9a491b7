import { lengthOf } from './records.js';

/** In characters. */
export const BACKLOG_LIMIT = 16_000_000;

/** The events that wait to be stored. Past its limit it keeps none, and a checkpoint must follow. */
export class Backlog {
  #events: string[] | undefined = [];
  #length = 0;

  /** It cannot fail: an item that was altered after its check fails the checkpoint instead. */
  add(events: () => Iterable<string>): void {
    if (!this.#events) return;
    try {
      for (const event of events()) {
        this.#events.push(event);
        this.#length += event.length;
        if (this.#length > BACKLOG_LIMIT) return void this.giveUp();
      }
    } catch {
      this.giveUp();
    }
  }

  giveUp(): void {
    this.#events = undefined;
  }

  /** Starts afresh. Gives `undefined` if it had given up. */
  take(): string[] | undefined {
    const events = this.#events;
    this.#events = [];
    this.#length = 0;
    return events;
  }

  /** Takes back `take`. */
  putBack(events: string[] | undefined): void {
    this.#length += lengthOf(events ?? []);
    const fits = events && this.#events && this.#length <= BACKLOG_LIMIT;
    this.#events = fits ? events.concat(this.#events ?? []) : undefined;
  }
}
