import { Publisher } from '../reactive/source.js';

/** How a replica stands with its writer. */
export interface LinkStatus {
  readonly status: 'live' | 'reconnecting' | 'closed';
  /** While it is reconnecting, the last failure. Once it is closed, the fault that closed it, if any. */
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

  /** A retry that fails as the last one did is no news, so errors are compared by their text. */
  set(fields: Omit<S, 'error'>, error?: unknown): void {
    if (this.isClosed) return;
    const current = this.#current;
    let isSame = error === current.error || String(error) === String(current.error);
    for (const name in fields) isSame &&= current[name as keyof S] === fields[name as never];
    if (isSame) return;
    this.#current = Object.freeze({ ...fields, ...(error !== undefined && { error }) }) as S;
    this.publisher.announce();
  }
}
