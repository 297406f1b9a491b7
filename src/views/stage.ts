/**
 * Runs one operator of a view. A chain such as `view(tasks).filter(isOpen).sortBy(due)` is a
 * collection's `Stream` followed by two stages, each of which is the input stream of the next.
 *
 * Suppose that a task is closed, and the view is then read:
 * 1. The sort's publisher reads the filter's, which reads the collection's and finds a new value.
 * 2. The filter's stage asks its input for the changes since the position that it last saw, and
 *    gets one update. Its operator turns that into a removal, which the stage keeps under a new
 *    position.
 * 3. The sort's stage gets that removal in the same way, and turns it into a removal at the sorted
 *    index.
 *
 * Invariants:
 * - A stage runs only when it is read. A subscriber causes a read during each commit.
 * - A stage's position advances whenever its rows change.
 * - If the changes since a position are no longer known, the reader rebuilds from the rows. A
 *   rebuild produces no changes, so every later stage rebuilds too.
 */
import { derived } from '../reactive/derive.js';
import type { Publisher } from '../reactive/source.js';
import { type Change, concatenated } from '../store/change.js';
import type { Writer } from '../store/writer.js';
import { Fifo } from '../tree/mutable/fifo.js';
import type { Rows, Stream } from './stream.js';
import { type Computation, createUpdater } from './stream.js';

/** Turns the changes of its input into those of its own rows. */
export interface Operator extends Rows {
  /** What it reads besides its input. When one changes, `apply` is called, possibly with no changes. */
  readonly sources?: readonly Publisher<unknown>[];
  /** Counts its output changes, if each can contain several others. It bounds the memory of the stage. */
  weigh?(changes: readonly Change[]): number;
  /** Whether it can still change after its input has ended. */
  outlivesInput?(): boolean;
  /** Starts over from all of the input's rows. `position` is the stage's position after this call. */
  rebuild(input: Rows, position: number): void;
  /**
   * Returns its own changes, or `undefined` to ask for a rebuild. `input` is the state after all of
   * `changes`, and `position` is the one that the stage will have if there is any output.
   */
  apply(changes: readonly Change[], input: Rows, position: number): readonly Change[] | undefined;
}

/**
 * An operator as a stream. It keeps its recent changes, because each of its readers may be at
 * another position.
 */
export class Stage implements Stream {
  readonly writer: Writer;
  readonly subject: string;
  readonly publisher: Publisher<unknown>;
  readonly rows: Operator;
  position = 0;
  /** The changes that led to each recent position, the oldest first. */
  readonly #recent = new Fifo<readonly Change[]>();
  #changeCount = 0;

  constructor(input: Stream, operator: Operator) {
    this.writer = input.writer;
    this.subject = input.subject;
    this.rows = operator;
    const update = createUpdater(input, {
      rebuild: (rows) => {
        this.position++;
        while (this.#recent.length > 0) this.#forgetOldest();
        operator.rebuild(rows, this.position);
      },
      apply: (changes, rows) => {
        const output = operator.apply(changes, rows, this.position + 1);
        if (output?.length) this.#keep(output);
        return output !== undefined;
      },
    });
    this.publisher = derived(
      [input.publisher, ...(operator.sources ?? [])],
      () => {
        update();
        return this.position;
      },
      () => input.publisher.provider.hasEnded() && !operator.outlivesInput?.(),
    );
  }

  changesSince(position: number): readonly Change[] | undefined {
    const lists: (readonly Change[])[] = [];
    const { length } = this.#recent;
    const start = length - (this.position - position);
    if (start < 0) return undefined;
    if (start === length - 1) return this.#recent.at(start);
    for (let index = start; index < length; index++) lists.push(this.#recent.at(index) ?? []);
    return concatenated(lists);
  }

  /**
   * Advances the position, and keeps the changes. It keeps as many positions as the log keeps
   * commits, but not many more changes than it has rows, since a rebuild would then be cheaper.
   */
  #keep(changes: readonly Change[]): void {
    const { retain } = this.writer.options;
    this.position++;
    this.#recent.push(changes);
    this.#changeCount += this.#weigh(changes);
    const mostChanges = Math.max(this.rows.weight ?? this.rows.size, 10_000);
    while (
      this.#recent.length > 1 &&
      (this.#recent.length > retain || this.#changeCount > mostChanges)
    ) {
      this.#forgetOldest();
    }
  }

  #forgetOldest(): void {
    this.#changeCount -= this.#weigh(this.#recent.shift() ?? []);
  }

  #weigh(changes: readonly Change[]): number {
    return this.rows.weigh?.(changes) ?? changes.length;
  }
}

/** Publishes a value that is computed from a stream, and that ends when the stream does. */
export function computedFrom<T>({ publisher }: Stream, compute: () => T): Publisher<T> {
  return derived([publisher], compute, () => publisher.provider.hasEnded());
}

/** Publishes the result of `read`, after bringing the computation up to date with the stream. */
export function publisherFor<T>(
  stream: Stream,
  computation: Computation,
  read: () => T,
): Publisher<T> {
  const update = createUpdater(stream, computation);
  return computedFrom(stream, () => {
    update();
    return read();
  });
}
