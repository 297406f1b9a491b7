import type { Actor } from '../../store/actor.js';
import type { AsyncOptions } from '../../store/async/options.js';
import type { Store } from '../../store/store.js';
import { field, optional, optionalLimit } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { ListState } from '../list/behaviour.js';
import { BaseList, type ListTarget } from '../list/collection.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { QueueBehaviour } from './behaviour.js';
import { Consumer } from './consumer.js';
import type { QueueMessage, QueueRequest, QueueResults } from './messages.js';
import { Waiters } from './waiters.js';

/**
 * A queue, stack, deque or ring buffer, whose front is index 0. `Input` is the input type of its
 * schema, and `V` the output type.
 */
export class QueueCollection<V, Input = V> extends BaseList<
  V,
  QueueMessage<Input>,
  QueueResults<V>
> {
  readonly #actor: Actor<ListState, unknown, QueueRequest>;
  readonly #waiters: Waiters;

  /** @internal */
  constructor(actor: Actor<ListState, unknown, QueueRequest>) {
    super(actor);
    this.#actor = actor;
    this.#waiters = new Waiters(actor);
  }

  /** Adds items at the back. If they do not fit, the `overflow` option decides what happens. */
  push(...items: Incoming<Input>[]): void {
    this.#actor.write({ type: 'push', items });
  }

  /**
   * Adds the items of an iterable at the back. It suits more items than can be spread into `push`.
   */
  pushAll(items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'pushAll', items });
  }

  /** Adds items at the front, in the order given. */
  unshift(...items: Incoming<Input>[]): void {
    this.#actor.write({ type: 'unshift', items });
  }

  /** Removes the front item and returns it, or `undefined` if there is none. */
  shift(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'shift' });
  }

  /** Removes the back item and returns it, or `undefined` if there is none. */
  pop(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'pop' });
  }

  /** Removes up to `max` items from the front, by default all, and returns them. */
  drain(max?: number): Frozen<V>[] {
    return this.#actor.write({ type: 'drain', max });
  }

  /** Moves the front item to the back and returns it, or `undefined` if there is none. */
  rotate(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'rotate' });
  }

  /**
   * Moves the front item to the back of a queue or list in one commit, and returns it. Throws
   * `NOT_FOUND` if this queue is empty.
   */
  moveTo(target: ListTarget<V>): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target });
  }

  /**
   * Waits until there is room, and then adds the item at the back. Waiting calls are served in
   * order.
   */
  put(value: Incoming<Input>, options: AsyncOptions = {}): Promise<void> {
    return this.#waiters.put(value, options).then(() => undefined);
  }

  /**
   * Waits until there is an item, and then removes it from the front and resolves with it. Waiting
   * calls are served in order. The commit is not undoable by default.
   */
  take(options: AsyncOptions = {}): Promise<Frozen<V>> {
    return this.#waiters.take(options).then(([item]) => item as Frozen<V>);
  }

  /**
   * Returns an async iterator that takes one item at a time, and ends when the queue is closed and
   * empty.
   */
  consume(options: AsyncOptions = {}): AsyncIterableIterator<Frozen<V>> {
    this.#actor.writer.checkMayWait(this.#actor.subject, 'consume');
    const consumer = new Consumer(this.#waiters, this.#waiters.parse(options, 'consume'));
    return consumer as AsyncIterableIterator<Frozen<V>>;
  }

  /**
   * Stops accepting items. Waiting puts and later additions fail with `CLOSED`, and so does `take`
   * once the queue is empty.
   */
  close(): void {
    const actor = this.#actor;
    actor.writer.outsideTransaction(actor.subject, 'close', () => {
      actor.writer.checkOwner(actor.subject, actor);
      actor.isSealed = true;
    });
    this.#waiters.wake();
  }
}

interface QueueOptions {
  /** The maximum number of items. By default there is no limit. */
  readonly capacity?: number | undefined;
  /**
   * What adding to a full queue does. `'reject'`, the default, throws `FULL`. `'drop-oldest'`
   * evicts items from the opposite end.
   */
  readonly overflow?: 'reject' | 'drop-oldest' | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<QueueOptions>(() => ({
  capacity: optionalLimit(1),
  overflow: optional(
    field("'reject' or 'drop-oldest'", (value) => value === 'reject' || value === 'drop-oldest'),
  ),
}));

/** Creates a queue. Its schema validates every item, and determines the item type. */
export function createQueue<V, Input = V>(
  store: Store,
  name: string,
  options: QueueOptions & OptionsWithSchema<V, Input>,
): QueueCollection<V, Input>;
/** Creates a queue, which also serves as a stack, a deque or a ring buffer. */
export function createQueue<V = unknown>(
  store: Store,
  name: string,
  options?: QueueOptions & OptionsWithoutSchema<V>,
): QueueCollection<V>;
export function createQueue(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createQueue', store, name, options, (subject, input) => {
    const {
      initial = [],
      schema,
      capacity = Infinity,
      overflow = 'reject',
    } = parseOptions(input, subject);
    const initialRequest: QueueRequest = { type: 'pushAll', items: initial as [] };
    return { behaviour: new QueueBehaviour({ schema, capacity, overflow }), initialRequest };
  });
  return new QueueCollection(actor);
}
