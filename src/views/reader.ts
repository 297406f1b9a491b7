import type { Change } from '../store/change.js';
import type { Rows, Stream } from './stream.js';

/** Up to this many changes are applied one by one, however small the source. */
export const FEW = 64;

/** Something that is computed from a stream. */
export interface Computation {
  /** Starts over. It must work even after `apply` or an earlier `rebuild` has thrown half way. */
  rebuild(rows: Rows): void;
  /** `rows` is the state after all of `changes`. Returns `false` to ask for a rebuild instead. */
  apply(changes: readonly Change[], rows: Rows): boolean;
}

/** Keeps a computation's position in a stream. Returns the function that brings it up to date. */
export function reader(stream: Stream, computation: Computation): () => void {
  let seen: number | undefined;
  const tryToApply = (changes: readonly Change[] | undefined, rows: Rows): boolean => {
    if (!changes || changes.length > Math.max(FEW, (rows.weight ?? rows.size) / 2)) return false;
    try {
      return computation.apply(changes, rows);
    } catch {
      // The row at fault may be gone again. If it is not, the rebuild throws the same.
      return false;
    }
  };
  return () => {
    const { rows, position } = stream;
    const changes = seen === undefined ? undefined : stream.changesSince(seen);
    seen = undefined;
    if (!tryToApply(changes, rows)) computation.rebuild(rows);
    seen = position;
  };
}
