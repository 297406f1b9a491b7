/**
 * Elects one tab as the writer, with a Web Lock.
 *
 * A page that is frozen or in the back/forward cache runs no code, so it gives up the lock and its
 * place in the queue until it resumes. A tab that hangs cannot release the lock, so another may
 * steal it. That is safe, since an append succeeds only if the log still ends where its writer saw
 * it end.
 */
import { storageError } from '../../persist/backend.js';
import type { Member } from '../shared/backend.js';

export class LockElection {
  readonly #lock: string;
  readonly #member: Member;
  readonly #listening = new AbortController();
  /** Set while it holds the lock or waits for it. Aborting it withdraws from either. */
  #request: AbortController | undefined;
  #released: Promise<unknown> = Promise.resolve();
  #isHolding = false;

  constructor(lock: string, member: Member) {
    this.#lock = lock;
    this.#member = member;
    const options = { signal: this.#listening.signal };
    const withdraw = (): void => this.#withdraw();
    const resume = (): void => {
      if (this.#request) return;
      // The page has missed the records that were announced meanwhile, so it must load.
      member.onRecords([]);
      this.#requestLock(false);
    };
    // A worker has neither a document nor these events.
    globalThis.document?.addEventListener('freeze', withdraw, options);
    globalThis.document?.addEventListener('resume', resume, options);
    globalThis.addEventListener?.('pagehide', withdraw, options);
    globalThis.addEventListener?.('pageshow', resume, options);
    this.#requestLock(false);
  }

  /** Steals the lock from a writer that does not answer. */
  takeOver(): void {
    if (!this.#request || this.#isHolding) return;
    this.#withdraw();
    this.#requestLock(true);
  }

  async leave(): Promise<void> {
    this.#listening.abort();
    this.#withdraw();
    await this.#released;
  }

  #requestLock(steal: boolean): void {
    const request = new AbortController();
    const { signal } = request;
    this.#request = request;
    const hold = async (): Promise<void> => {
      if (signal.aborted) return;
      this.#setHolding(true);
      // A subscriber of the status may have closed the peer just now.
      if (!signal.aborted) await new Promise((end) => signal.addEventListener('abort', end));
    };
    // A request that steals is granted at once, and may not have a signal.
    const options = steal ? { steal } : { signal };
    this.#released = navigator.locks.request(this.#lock, options, hold).catch((error: Error) => {
      if (signal.aborted) return;
      if (error.name !== 'AbortError') return void this.#member.close(storageError(error));
      // Another tab has stolen the lock.
      request.abort();
      this.#requestLock(false);
      this.#setHolding(false);
    });
  }

  #withdraw(): void {
    this.#request?.abort();
    this.#request = undefined;
    this.#setHolding(false);
  }

  #setHolding(isHolding: boolean): void {
    this.#isHolding = isHolding;
    this.#member.onElection(isHolding);
  }
}
