import type { Actor } from '../../store/actor.js';
import type { AsyncOptions } from '../../store/async/options.js';
import type { Frozen, Incoming } from '../frozen.js';
import { BaseList, type ListTarget } from '../list/base.js';
import type { ListState } from '../list/behaviour.js';
import { Consumer } from './consumer.js';
import type { QueueMessage, QueueRequest, QueueResults } from './messages.js';
import { Waiting } from './waiting.js';

/**
 * A queue, stack, deque or ring buffer, whose front is index 0. `Input` is what its schema takes,
 * and `V` what that gives.
 */
export class QueueCollection<V, Input = V> extends BaseList<
  V,
  QueueMessage<Input>,
  QueueResults<V>
> {
  readonly #actor: Actor<ListState, unknown, QueueRequest>;
  readonly #waiting: Waiting;

  /** @internal */
  constructor(actor: Actor<ListState, unknown, QueueRequest>) {
    super(actor);
    this.#actor = actor;
    this.#waiting = new Waiting(actor);
  }

  /** Adds at the back. */
  push(...items: Incoming<Input>[]): void {
    this.#actor.write({ type: 'push', items });
  }

  /** Takes any number of items, more than could be spread into `push`. */
  pushAll(items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'pushAll', items });
  }

  /** Adds at the front, in the order given. */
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

  /** Moves the front item to the back, and returns it. */
  rotate(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'rotate' });
  }

  /** Moves the front item to the back of a queue or list in one commit, and returns it. */
  moveTo(target: ListTarget<V>): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target });
  }

  /** Pushes as soon as there is room: first come, first served. */
  put(value: Incoming<Input>, options: AsyncOptions = {}): Promise<void> {
    return this.#waiting.put(value, options).then(() => undefined);
  }

  /** Shifts as soon as there is an item: first come, first served. */
  take(options: AsyncOptions = {}): Promise<Frozen<V>> {
    return this.#waiting.take(options).then(([item]) => item as Frozen<V>);
  }

  /** Takes item after item, until the queue is closed and empty. */
  consume(options: AsyncOptions = {}): AsyncIterableIterator<Frozen<V>> {
    this.#actor.writer.checkMayWait(this.#actor.subject, 'consume');
    const consumer = new Consumer(this.#waiting, this.#waiting.parse(options, 'consume'));
    return consumer as AsyncIterableIterator<Frozen<V>>;
  }

  /** Takes no more items. Waiting puts are `CLOSED`, and so is `take` once it is empty. */
  close(): void {
    const actor = this.#actor;
    actor.writer.outsideTransaction(actor.subject, 'close', () => {
      actor.writer.checkOwner(actor.subject, actor);
      actor.isSealed = true;
    });
    this.#waiting.wake();
  }
}
