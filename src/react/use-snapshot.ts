// With named imports, React 17 would fail to link before the check below could explain why.
import * as React from 'react';
import { isObservable } from 'rxjs';
import type { Source } from '../reactive/source.js';
import { checkFunction } from '../util/callback.js';
import { invalidArgument } from '../util/errors.js';
import { Reader } from './reader.js';

type Selector = (snapshot: unknown) => unknown;
type Equality = (previous: unknown, next: unknown) => boolean;

/** A box, since `undefined` is a selection too. */
interface Selection {
  readonly value: unknown;
}

const SUBJECT = 'useSnapshot';
const whole: Selector = (snapshot) => snapshot;

/** The committed state of `source`. The component renders again when that changes. */
export function useSnapshot<S>(source: Source<S>): S;
/**
 * What `selector` makes of the committed state. The component renders again only when that differs,
 * by `isEqual` or else by `Object.is`. Both functions may be written inline.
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

  // Set in an effect, so that a render which React abandons leaves no trace.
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

/** React renders until two reads agree, so the selector runs once for each snapshot. */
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
