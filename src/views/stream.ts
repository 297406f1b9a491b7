import type { Publisher } from '../reactive/source.js';
import type { Actor } from '../store/actor.js';
import type { Change } from '../store/change.js';
import type { Message } from '../store/message.js';
import type { Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';

/** A user's function of one entry. */
export type Callback = (value: unknown, key: unknown) => unknown;

/** Entries that can be read, and need not be persistent: copy what you keep. */
export interface Rows extends Pick<Entries, 'size' | 'toEntries'> {
  /** If each stands for several, as a group does, how many they stand for. */
  readonly weight?: number;
  /** Returns 1 for each row that passes, faster than reading the rows would. */
  testAll?(test: Callback): Uint8Array;
}

export const NO_ROWS: Rows = { size: 0, toEntries: () => [] };

/** A collection or an operator, as the next operator sees it. Read `publisher` first: that updates it. */
export interface Stream {
  readonly writer: Writer;
  /** Names the collection that it starts from. */
  readonly subject: string;
  /** Has a new value whenever the rows may have changed. */
  readonly publisher: Publisher<unknown>;
  readonly rows: Rows;
  /** Is another after each change. */
  readonly position: number;
  /** The changes that lead from an earlier position to this, or `undefined` if they are not known. */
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

/** Up to this many changes are applied one by one, however small the source. */
export const SMALL_BATCH = 64;

/** Something that is publisherFor from a stream. */
export interface Computation {
  /** Starts over. It must work even after `apply` or an earlier `rebuild` has thrown half way. */
  rebuild(rows: Rows): void;
  /** `rows` is the state after all of `changes`. Returns `false` to ask for a rebuild instead. */
  apply(changes: readonly Change[], rows: Rows): boolean;
}

/** Keeps a computation's position in a stream. Returns the function that brings it up to date. */
export function createUpdater(stream: Stream, computation: Computation): () => void {
  let seen: number | undefined;
  const tryToApply = (changes: readonly Change[] | undefined, rows: Rows): boolean => {
    if (!changes || changes.length > Math.max(SMALL_BATCH, (rows.weight ?? rows.size) / 2))
      return false;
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
