import type { Actor } from '../../store/actor.js';
import type { Message } from '../../store/message.js';
import type { Store } from '../../store/store.js';
import { createActor, IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { ListBehaviour, type ListState } from './behaviour.js';
import type { ListMessage, ListRequest, ListResults } from './messages.js';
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

/**
 * A list. `Input` is the input type of its schema, and `V` the output type. Reads and `splice`
 * treat indexes as `Array` does. The other writes throw `OUT_OF_RANGE` for an index outside the
 * list.
 */
export class ListCollection<V, Input = V> extends BaseList<V, ListMessage<Input>, ListResults<V>> {
  readonly #actor: Actor<ListState, unknown, ListRequest>;

  /** @internal */
  constructor(actor: Actor<ListState, unknown, ListRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** Adds items at the end. */
  push(...items: Incoming<Input>[]): void {
    this.#actor.write({ type: 'push', items });
  }

  /** Inserts an item at `index`, which may be from 0 to `size`. */
  insert(index: number, value: Incoming<Input>): void {
    this.#actor.write({ type: 'insert', index, value });
  }

  /**
   * Inserts the items of an iterable at `index`. It suits more items than can be spread into
   * `push`.
   */
  insertAll(index: number, items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'insertAll', index, items });
  }

  /** Replaces the item at `index`. */
  set(index: number, value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', index, value });
  }

  /** Edits the item at `index` with an immer recipe, and returns the stored value. */
  update(index: number, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', index, recipe: recipe as AnyRecipe });
  }

  /** Removes the item at `index`, and returns it. */
  removeAt(index: number): Frozen<V> {
    return this.#actor.write({ type: 'removeAt', index });
  }

  /** Removes and inserts items as `Array.prototype.splice` does, and returns the removed items. */
  splice(start: number, deleteCount?: number, ...items: Incoming<Input>[]): Frozen<V>[];
  splice(start: number, ...rest: [deleteCount?: number | undefined, ...items: unknown[]]): unknown {
    // As for an Array, a count that is left out means "to the end", and `undefined` means none.
    const [deleteCount = rest.length > 0 ? 0 : Infinity, ...items] = rest;
    return this.#actor.write({ type: 'splice', start, deleteCount, items });
  }

  /** Moves the item at `from` so that its index is `to`. */
  move(from: number, to: number): void {
    this.#actor.write({ type: 'move', from, to });
  }

  /** Sorts the list. The sort is stable, and records the fewest possible moves. */
  sort(compare: (a: Frozen<V>, b: Frozen<V>) => number): void {
    this.#actor.write({ type: 'sort', compare: compare as () => number });
  }

  /** Replaces the content. Items that the list already holds (by identity) are kept or moved. */
  replaceAll(items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'replaceAll', items });
  }

  /** Moves an item to a list or queue (by default to its end) in one commit, and returns it. */
  moveTo(target: ListTarget<V>, index: number, targetIndex?: number): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, index, targetIndex });
  }
}

const parseOptions = /* @__PURE__ */ optionsParser();

/** Creates a list. Its schema validates every item, and determines the item type. */
export function createList<V, Input = V>(
  store: Store,
  name: string,
  options: OptionsWithSchema<V, Input>,
): ListCollection<V, Input>;
/** Creates a list. */
export function createList<V = unknown>(
  store: Store,
  name: string,
  options?: OptionsWithoutSchema<V>,
): ListCollection<V>;
export function createList(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createList', store, name, options, (subject, input) => {
    const { initial = [], schema } = parseOptions(input, subject);
    const initialRequest: ListRequest = { type: 'push', items: initial as [] };
    return { behaviour: new ListBehaviour(schema), initialRequest };
  });
  return new ListCollection(actor);
}
