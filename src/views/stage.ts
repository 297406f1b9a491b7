import { type Change, concatenated } from '../store/change.js';
import { derived } from '../store/derive.js';
import { Fifo } from '../store/fifo.js';
import type { Publisher } from '../store/publisher.js';
import type { Writer } from '../store/writer.js';
import { reader } from './reader.js';
import type { Rows, Stream } from './stream.js';

/** Turns the changes of its input into those of its own rows. */
export interface Operator extends Rows {
  /** What it reads besides its input. It is applied when they change too, maybe to no changes. */
  readonly sides?: readonly Publisher<unknown>[];
  rebuild(input: Rows): void;
  /** `input` is the state after all of `changes`. Gives `undefined` to ask for a rebuild instead. */
  apply(changes: readonly Change[], input: Rows): Change[] | undefined;
}

/**
 * An operator at work. It runs only when it is read, and keeps its recent changes, because those
 * that follow it may each be read at other times. A rebuild has no changes: they rebuild too.
 */
export class Stage implements Stream {
  readonly writer: Writer;
  readonly subject: string;
  readonly publisher: Publisher<unknown>;
  readonly rows: Rows;
  revision = 0;
  readonly #recent = new Fifo<readonly Change[]>();
  #changeCount = 0;

  constructor(input: Stream, operator: Operator) {
    this.writer = input.writer;
    this.subject = input.subject;
    this.rows = operator;
    const catchUp = reader(input, {
      rebuild: (rows) => {
        this.revision++;
        while (this.#recent.length > 0) this.#forgetOldest();
        operator.rebuild(rows);
      },
      apply: (changes, rows) => {
        const output = operator.apply(changes, rows);
        if (output?.length) this.#keep(output);
        return output !== undefined;
      },
    });
    this.publisher = computedFrom(input, operator.sides ?? [], () => {
      catchUp();
      return this.revision;
    });
  }

  changesSince(revision: number): readonly Change[] | undefined {
    const recent = this.#recent;
    const start = recent.length - (this.revision - revision);
    return concatenated(start, recent.length, (index) => recent.at(index));
  }

  /** Keeps as many revisions as the log does commits, but not far more changes than it has rows. */
  #keep(changes: readonly Change[]): void {
    const { retain } = this.writer.options;
    this.revision++;
    this.#recent.push(changes);
    this.#changeCount += changes.length;
    const mostChanges = Math.max(this.rows.size, 10_000);
    while (
      this.#recent.length > 1 &&
      (this.#recent.length > retain || this.#changeCount > mostChanges)
    ) {
      this.#forgetOldest();
    }
  }

  #forgetOldest(): void {
    this.#changeCount -= this.#recent.shift()?.length ?? 0;
  }
}

/** A value that is computed from a stream, and ends with it. */
export function computedFrom<T>(
  stream: Stream,
  sides: readonly Publisher<unknown>[],
  compute: () => T,
): Publisher<T> {
  const { publisher } = stream;
  return derived([publisher, ...sides], compute, () => publisher.feed.hasEnded());
}
