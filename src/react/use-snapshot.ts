// With named imports, React 17 would fail to link before the check below could explain why.
import * as React from 'react';
import { isObservable } from 'rxjs';
import type { Source } from '../reactive/source.js';
import { checkFunction } from '../util/callback.js';
import { invalidArgument } from '../util/errors.js';
import { Reader } from './reader.js';

type Selector = (snapshot: unknown) => unknown;
type Equality = (previous: unknown, next: unknown) => boolean;

/** The value is wrapped, because a selector may return `undefined`. */
interface Selection {
  readonly value: unknown;
}

const SUBJECT = 'useSnapshot';
const whole: Selector = (snapshot) => snapshot;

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
  selector: Selector = whole,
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
  const reader = React.useMemo(() => new Reader(source), [source]);
  const select = React.useMemo(
    () => selecting(reader, selector, isEqual, () => shown.current),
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
function selecting(
  reader: Reader,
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
