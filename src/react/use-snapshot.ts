// With named imports, React 17 would fail to link before the check below could explain why.
import * as React from 'react';
import { isObservable } from 'rxjs';
import { publisherOf, type Source } from '../reactive/source.js';
import { checkFunction } from '../util/callback.js';
import { invalidArgument } from '../util/errors.js';

type Selector = (snapshot: unknown) => unknown;
type Equality = (previous: unknown, next: unknown) => boolean;

/** The value is wrapped, because a selector may return `undefined`. */
interface Selection {
  readonly value: unknown;
}

const SUBJECT = 'useSnapshot';
const identity: Selector = (snapshot) => snapshot;

/** Returns the committed state of `source`, and re-renders the component when that changes. */
export function useSnapshot<S>(source: Source<S>): S;
/**
 * Returns `selector(snapshot)` for the committed state of `source`. The component re-renders only
 * when that result changes, as judged by `isEqual` (default `Object.is`). Both functions may be
 * written inline.
 */
export function useSnapshot<S, Selected>(
  source: Source<S>,
  selector: (snapshot: S) => Selected,
  isEqual?: (previous: Selected, next: Selected) => boolean,
): Selected;
export function useSnapshot(
  source: Source<unknown>,
  selector: Selector = identity,
  isEqual: Equality = Object.is,
): unknown {
  if (!React.useSyncExternalStore) {
    throw invalidArgument(SUBJECT, 'the version of React', '18 or later', React.version);
  }
  if (typeof source?.snapshot !== 'function' || !isObservable(source.snapshot$)) {
    const expected = 'a source, such as a collection, a view or map.watch(key)';
    throw invalidArgument(SUBJECT, 'the first argument', expected, source);
  }
  checkFunction(selector, SUBJECT, 'the selector');
  checkFunction(isEqual, SUBJECT, 'isEqual');

  // It is set in an effect, so that a render that React abandons does not change it.
  const shown = React.useRef<Selection | undefined>(undefined);
  const reader = React.useMemo(() => new SourceReader(source), [source]);
  const select = React.useMemo(
    () => cachedSelector(reader, selector, isEqual, () => shown.current),
    [reader, selector, isEqual],
  );
  const value = React.useSyncExternalStore(reader.subscribe, select, select);
  React.useEffect(() => {
    shown.current = { value };
  }, [value]);
  React.useDebugValue(value);
  return value;
}

/**
 * Returns the `getSnapshot` function for React. React re-renders until two calls return the same
 * value, so the selector's result is cached for each snapshot.
 */
function cachedSelector(
  reader: SourceReader,
  selector: Selector,
  isEqual: Equality,
  shown: () => Selection | undefined,
): () => unknown {
  let last: (Selection & { readonly snapshot: unknown }) | undefined;
  return () => {
    const snapshot = reader.read();
    if (last && Object.is(last.snapshot, snapshot)) return last.value;
    const previous = last ?? shown();
    const next = selector(snapshot);
    last = { snapshot, value: previous && isEqual(previous.value, next) ? previous.value : next };
    return last.value;
  };
}

/** Reads one source for one component. It is created during a render. */
class SourceReader {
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
