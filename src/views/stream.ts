/** What one link of a view's chain offers to the next, and how the next keeps up with it. */
import type { Publisher } from '../reactive/source.js';
import type { Actor } from '../store/actor.js';
import type { Change } from '../store/change.js';
import type { Message } from '../store/message.js';
import type { Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';

/** A user's function of one entry. */
export type Callback = (value: unknown, key: unknown) => unknown;

/**
 * Read access to a stream's current entries. `toEntries` returns a new array, but the entries in it
 * may be edited later, so copy those that you keep.
 */
export interface Rows extends Pick<Entries, 'size' | 'toEntries'> {
  /** If each row stands for several, as a group does, this is their total number. */
  readonly weight?: number;
  /** Returns 1 for each row that passes and 0 for the others, faster than reading the rows would. */
  testAll?(test: Callback): Uint8Array;
}

export const NO_ROWS: Rows = { size: 0, toEntries: () => [] };

/** A collection or a stage, as its readers see it. Read `publisher` first, which brings the rest up to date. */
export interface Stream {
  readonly writer: Writer;
  /** Names the collection that the chain starts from, for error messages. */
  readonly subject: string;
  /** Has a new value whenever the rows may have changed. */
  readonly publisher: Publisher<unknown>;
  readonly rows: Rows;
  /** Identifies the current state of the rows. It differs after each change. */
  readonly position: number;
  /** Returns the changes from an earlier position to the current one, or `undefined` if they are not known. */
  changesSince(position: number): readonly Change[] | undefined;
}

/** A collection's committed entries. It keeps nothing: its changes come from the log. */
export function streamOf(actor: Actor<Entries, unknown, Message>): Stream {
  const { writer } = actor;
  return {
    writer,
    subject: actor.subject,
    publisher: actor.publisher,
    get rows() {
      return actor.committed;
    },
    get position() {
      return actor.logPosition;
    },
    changesSince: (position) => writer.log.changesSince(actor, position),
  };
}

/** Up to this many changes are always applied one by one, even if a rebuild would read fewer rows. */
export const SMALL_BATCH = 64;

/** Something that is computed from a stream, and kept up to date change by change. */
export interface Computation {
  /** Starts over. It must work even after `apply` or an earlier `rebuild` has thrown half way. */
  rebuild(rows: Rows): void;
  /** `rows` is the state after all of `changes`. Returns `false` to ask for a rebuild instead. */
  apply(changes: readonly Change[], rows: Rows): boolean;
}

/**
 * Returns a function that brings a computation up to date with a stream. It applies the changes
 * since its last call, or rebuilds if those are unknown or number more than half the rows.
 */
export function createUpdater(stream: Stream, computation: Computation): () => void {
  let seen: number | undefined;
  const tryToApply = (changes: readonly Change[] | undefined, rows: Rows): boolean => {
    if (!changes || changes.length > Math.max(SMALL_BATCH, (rows.weight ?? rows.size) / 2))
      return false;
    try {
      return computation.apply(changes, rows);
    } catch {
      // A later change may have removed the row that threw. If not, the rebuild throws the same
      // error.
      return false;
    }
  };
  return () => {
    const { rows, position } = stream;
    const changes = seen === undefined ? undefined : stream.changesSince(seen);
    // If the rebuild throws, the next call must rebuild too.
    seen = undefined;
    if (!tryToApply(changes, rows)) computation.rebuild(rows);
    seen = position;
  };
}
