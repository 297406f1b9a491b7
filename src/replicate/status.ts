import { Publisher } from '../reactive/source.js';

/** How a replica stands with its writer. */
export interface LinkStatus {
  readonly status: 'live' | 'reconnecting' | 'closed';
  /** While it is reconnecting, the last failure. Once it is closed, the fault that closed it, if any. */
  readonly error?: unknown;
}

/** What the status of an optimistic store has besides. */
export interface PendingStatus {
  /** How many writes await the writer's answer. */
  readonly pending: number;
}

/** The state behind a link's source. It ends once it is closed. */
export class Status<S extends LinkStatus> {
  readonly publisher: Publisher<S>;
  #current: S;
  #pending: number | undefined;
  /** Made when it is read, since every write changes the count. */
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

  /** A retry that fails as the last one did is no news, so errors are compared by their text. */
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
