import type { Actor } from '../../store/actor.js';
import type { Message } from '../../store/message.js';
import { IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { ListState } from './behaviour.js';
import type { ListRequest } from './messages.js';
import type { ListSnapshot } from './snapshot.js';

/** A list or queue to which items of type `V` can be moved. */
export interface ListTarget<V> {
  readonly name: string;
  slice(): unknown;
  push: (item: Frozen<V>) => void;
}

/** What lists and queues have in common. Reads treat indexes as `Array` does. */
export abstract class BaseList<V, M extends { type: string }, Results> extends IterableCollection<
  undefined,
  Frozen<V>,
  Frozen<V>,
  ListSnapshot<Frozen<V>>,
  M,
  Results
> {
  readonly #actor: Actor<ListState, unknown, ListRequest>;

  /** @internal */
  constructor(actor: Actor<ListState, unknown, Message>) {
    super(actor);
    this.#actor = actor as Actor<ListState, unknown, ListRequest>;
  }

  /** Returns the items from `start` up to `end` in a new array. */
  slice(start?: number, end?: number): Frozen<V>[] {
    return this.snapshot().slice(start, end);
  }

  /** Returns the index of the first item that is `===` to `value`, or -1. */
  indexOf(value: Incoming<V>, fromIndex?: number): number {
    return this.snapshot().indexOf(value as Frozen<V>, fromIndex);
  }

  /** Returns the first item that passes `test`, or `undefined`. */
  find<Found extends Frozen<V>>(
    test: (value: Frozen<V>, index: number) => value is Found,
  ): Found | undefined;
  find(test: (value: Frozen<V>, index: number) => unknown): Frozen<V> | undefined;
  find(test: (value: Frozen<V>, index: number) => unknown): Frozen<V> | undefined {
    return this.snapshot().find(test);
  }

  /** Returns the index of the first item that passes `test`, or -1. */
  findIndex(test: (value: Frozen<V>, index: number) => unknown): number {
    return this.snapshot().findIndex(test);
  }

  /** Returns an array with the result of `convert` for each item. */
  map<Result>(convert: (value: Frozen<V>, index: number) => Result): Result[] {
    return this.snapshot().map(convert);
  }

  /** Removes the items that pass `test`, and returns how many it removed. */
  removeWhere(test: (value: Frozen<V>, index: number) => unknown): number {
    return this.#actor.write({ type: 'removeWhere', test: test as () => unknown });
  }
}
