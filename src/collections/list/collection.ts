import type { Actor } from '../../store/actor.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { BaseList, type ListTarget } from './base.js';
import type { ListState } from './behaviour.js';
import type { ListMessage, ListRequest, ListResults } from './messages.js';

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

  /** Moves an item to a list or queue in one commit, by default to its end, and returns the item. */
  moveTo(target: ListTarget<V>, index: number, targetIndex?: number): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, index, targetIndex });
  }
}
