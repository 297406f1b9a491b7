import { publisherOf, type Source } from '../reactive/source.js';

/** One component's reading of one source. It is made during a render. */
export class Reader {
  readonly #source: Source<unknown>;
  /** What that render showed, until the first subscription. */
  #rendered: { snapshot: unknown } | undefined;
  /** It has ended the subscription, so no later state could be kept up to date. */
  #failure: { error: unknown } | undefined;

  constructor(source: Source<unknown>) {
    this.#source = source;
    this.#rendered = { snapshot: this.read() };
  }

  /** A collection's own `snapshot()` would show a transaction that may yet be rolled back. */
  read(): unknown {
    if (this.#failure) throw this.#failure.error;
    const publisher = publisherOf(this.#source);
    return publisher ? publisher.read() : this.#source.snapshot();
  }

  readonly subscribe = (onChange: () => void): (() => void) => {
    const subscription = this.#source.snapshot$.subscribe({
      next: (snapshot) => {
        // React still compares with the render before that one, and so would render twice.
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
