import { publisherOf, type Source } from '../reactive/source.js';

/** Reads one source for one component. It is created during a render. */
export class Reader {
  readonly #source: Source<unknown>;
  /** The snapshot that this render showed. It is kept until the subscription first emits. */
  #rendered: { snapshot: unknown } | undefined;
  /**
   * The error that ended the subscription. Every later read throws it, since no newer state could
   * be kept up to date.
   */
  #failure: { error: unknown } | undefined;

  constructor(source: Source<unknown>) {
    this.#source = source;
    this.#rendered = { snapshot: this.read() };
  }

  /**
   * Returns the committed state. A collection's own `snapshot()` would include an open transaction,
   * which may yet be rolled back.
   */
  read(): unknown {
    if (this.#failure) throw this.#failure.error;
    const publisher = publisherOf(this.#source);
    return publisher ? publisher.read() : this.#source.snapshot();
  }

  readonly subscribe = (onChange: () => void): (() => void) => {
    const subscription = this.#source.snapshot$.subscribe({
      next: (snapshot) => {
        // When the source has changed, React still compares with the previous render's value here.
        // Reporting the snapshot that is already shown would make it render twice.
        const isShown = this.#rendered && Object.is(this.#rendered.snapshot, snapshot);
        this.#rendered = undefined;
        if (!isShown) onChange();
      },
      error: (error: unknown) => {
        this.#failure = { error };
        onChange();
      },
    });
    return () => subscription.unsubscribe();
  };
}
