import type { Change } from '../store/change.js';
import type { Rows, Stream } from './stream.js';

/** Up to this many changes are applied one by one, however small the source. */
const FEW = 64;

/** Something that is computed from a stream. */
export interface Follower {
  /** Starts over. It must work even after `apply` or an earlier `rebuild` has thrown half way. */
  rebuild(rows: Rows): void;
  /** `rows` is the state after all of `changes`. Gives `false` to ask for a rebuild instead. */
  apply(changes: readonly Change[], rows: Rows): boolean;
}

/** Keeps a follower's position in a stream. Returns the function that brings it up to date. */
export function reader(stream: Stream, follower: Follower): () => void {
  let seen: number | undefined;
  const tryToApply = (changes: readonly Change[] | undefined, rows: Rows): boolean => {
    if (!changes || changes.length > Math.max(FEW, rows.size / 2)) return false;
    try {
      return follower.apply(changes, rows);
    } catch {
      // The row at fault may be gone again. If it is not, the rebuild throws the same.
      return false;
    }
  };
  return () => {
    const { rows, revision } = stream;
    const changes = seen === undefined ? undefined : stream.changesSince(seen);
    seen = undefined;
    if (!tryToApply(changes, rows)) follower.rebuild(rows);
    seen = revision;
  };
}
