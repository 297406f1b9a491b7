interface Subscribable<T> {
  subscribe(listener: (state: T) => void): unknown;
}

/** Subscribes to a source that emits at once, and gives a reader of what it last delivered. */
export function latest<T>(source: Subscribable<T>, notify: () => void): () => T {
  let shown: T;
  source.subscribe((state) => {
    shown = state;
    notify();
  });
  return () => shown;
}
