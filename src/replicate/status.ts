import { Publisher } from '../reactive/source.js';

/** The state of a replica's connection to its writer. */
export interface LinkStatus {
  readonly status: 'live' | 'reconnecting' | 'closed';
  /** While reconnecting, the last failure. Once closed, the error that closed it, if any. */
  readonly error?: unknown;
}

/** The extra field in the status of an optimistic store. */
export interface PendingStatus {
  /** How many writes await the writer's answer. */
  readonly pending: number;
}

/**
 * The mutable state behind a `Link` or a `Peer`. Its source completes once the status is closed.
 */
export class Status<S extends LinkStatus> {
  readonly publisher: Publisher<S>;
  #current: S;
  #pending: number | undefined;
  /** Built on first read, because every optimistic write changes the pending count. */
  #snapshot: S | undefined;

  constructor(first: S) {
    this.#current = first;
    const read = (): S => {
      const pending = this.#pending;
      this.#snapshot ??= Object.freeze({
        ...this.#current,
        ...(pending !== undefined && { pending }),
      });
      return this.#snapshot;
    };
    this.publisher = new Publisher({ read, hasEnded: () => this.isClosed });
  }

  get isClosed(): boolean {
    return this.#current.status === 'closed';
  }

  /**
   * Errors are compared by their text, so that a retry which fails in the same way emits nothing.
   */
  set(fields: Omit<S, 'error'>, error?: unknown): void {
    if (this.isClosed) return;
    const current = this.#current;
    let isSame = error === current.error || String(error) === String(current.error);
    for (const name in fields) isSame &&= current[name as keyof S] === fields[name as never];
    if (isSame) return;
    this.#current = { ...fields, ...(error !== undefined && { error }) } as S;
    this.#announce();
  }

  setPending(count: number): void {
    if (count === this.#pending) return;
    this.#pending = count;
    this.#announce();
  }

  #announce(): void {
    this.#snapshot = undefined;
    this.publisher.announce();
  }
}
