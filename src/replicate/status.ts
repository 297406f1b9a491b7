import { Publisher } from '../reactive/source.js';

/** How a replica stands with its writer. */
export interface LinkStatus {
  readonly status: 'live' | 'reconnecting' | 'closed';
  /** Present if a fault closed it, such as data that its schemas reject. */
  readonly error?: unknown;
}

/** The state behind a link's source. It ends once it is closed. */
export class Status<S extends LinkStatus> {
  readonly publisher: Publisher<S>;
  #current: S;

  constructor(first: S) {
    this.#current = Object.freeze(first);
    this.publisher = new Publisher({ read: () => this.#current, hasEnded: () => this.isClosed });
  }

  get isClosed(): boolean {
    return this.#current.status === 'closed';
  }

  update(fields: Partial<S>): void {
    const isSame = Object.entries(fields).every(
      ([name, value]) => this.#current[name as keyof S] === value,
    );
    if (isSame || this.isClosed) return;
    this.#current = Object.freeze({ ...this.#current, ...fields });
    this.publisher.announce();
  }
}
