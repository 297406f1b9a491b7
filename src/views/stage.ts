import { derived } from '../reactive/derive.js';
import type { Publisher } from '../reactive/source.js';
import { type Change, concatenated } from '../store/change.js';
import type { Writer } from '../store/writer.js';
import { Fifo } from '../tree/mutable/fifo.js';
import type { Rows, Stream } from './stream.js';
import { type Computation, createUpdater } from './stream.js';

/** Turns the changes of its input into those of its own rows. */
export interface Operator extends Rows {
  /** What it reads besides its input. It is applied when they change too, maybe to no changes. */
  readonly sources?: readonly Publisher<unknown>[];
  /** If its changes carry others, how many they amount to. */
  weigh?(changes: readonly Change[]): number;
  /** Whether it has more to follow once its input has ended. */
  outlivesInput?(): boolean;
  /** `position` is the stage's, once this call has changed its rows. */
  rebuild(input: Rows, position: number): void;
  /** `input` is the state after all of `changes`. Returns `undefined` to ask for a rebuild instead. */
  apply(changes: readonly Change[], input: Rows, position: number): readonly Change[] | undefined;
}

/**
 * An operator at work. It runs only when it is read, and keeps its recent changes, because those
 * that follow it may each be read at other times. A rebuild has no changes: they rebuild too.
 */
export class Stage implements Stream {
  readonly writer: Writer;
  readonly subject: string;
  readonly publisher: Publisher<unknown>;
  readonly rows: Operator;
  position = 0;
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

  /** Keeps as many positions as the log does commits, but not far more changes than it has rows. */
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

/** A value that is publisherFor from a stream, and ends with it. */
export function computedFrom<T>({ publisher }: Stream, compute: () => T): Publisher<T> {
  return derived([publisher], compute, () => publisher.provider.hasEnded());
}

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
