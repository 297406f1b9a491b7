import type { AnyActor } from '../store/actor.js';
import type { Change } from '../store/change.js';
import type { Publisher } from '../store/publisher.js';
import type { Writer } from '../store/writer.js';
import type { Entries } from '../tree/entries.js';

/** A user's function of one entry. */
export type Callback = (value: unknown, key: unknown) => unknown;

/** Entries that can be read, and need not be persistent: copy what you keep. */
export type Rows = Pick<Entries, 'size' | 'toEntries'>;

/** A collection or an operator, as the next operator sees it. Read `publisher` first: that updates it. */
export interface Stream {
  readonly writer: Writer;
  /** Names the collection that it starts from. */
  readonly subject: string;
  /** Has a new value whenever the rows may have changed. */
  readonly publisher: Publisher<unknown>;
  readonly rows: Rows;
  /** Ascends with each change. */
  readonly revision: number;
  /** The changes that lead from an earlier revision to this, or `undefined` if they are not known. */
  changesSince(revision: number): readonly Change[] | undefined;
}

/** A collection's committed entries. It keeps nothing: its changes come from the timeline. */
export function streamOf(actor: AnyActor): Stream {
  const { writer, timeline } = actor;
  return {
    writer,
    subject: actor.subject,
    publisher: actor.publisher,
    get rows() {
      return actor.committed;
    },
    get revision() {
      return timeline.revision;
    },
    changesSince: (revision) => timeline.changesSince(revision),
  };
}
