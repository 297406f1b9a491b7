import type { Actor } from '../../store/actor.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { BaseList, type ListTarget } from './base.js';
import type { ListState } from './behaviour.js';
import type { ListMessage, ListRequest, ListResults } from './messages.js';

/**
 * A list. `Input` is what its schema takes, and `V` what that gives. Reads and `splice` treat
 * indexes as `Array` does. For the other writes, an index outside the list is `OUT_OF_RANGE`.
 */
export class ListCollection<V, Input = V> extends BaseList<V, ListMessage<Input>, ListResults<V>> {
  readonly #actor: Actor<ListState, unknown, ListRequest>;

  /** @internal */
  constructor(actor: Actor<ListState, unknown, ListRequest>) {
    super(actor);
    this.#actor = actor;
  }

  push(...items: Incoming<Input>[]): void {
    this.#actor.write({ type: 'push', items });
  }

  insert(index: number, value: Incoming<Input>): void {
    this.#actor.write({ type: 'insert', index, value });
  }

  /** Takes any number of items, more than could be spread into `push`. */
  insertAll(index: number, items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'insertAll', index, items });
  }

  set(index: number, value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', index, value });
  }

  /** Returns the stored value. */
  update(index: number, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', index, recipe: recipe as AnyRecipe });
  }

  /** Returns the removed item. */
  removeAt(index: number): Frozen<V> {
    return this.#actor.write({ type: 'removeAt', index });
  }

  /** Returns the removed items. */
  splice(start: number, deleteCount?: number, ...items: Incoming<Input>[]): Frozen<V>[];
  splice(start: number, ...rest: [deleteCount?: number | undefined, ...items: unknown[]]): unknown {
    // As for an Array, a count that is left out means "to the end", and `undefined` means none.
    const [deleteCount = rest.length > 0 ? 0 : Infinity, ...items] = rest;
    return this.#actor.write({ type: 'splice', start, deleteCount, items });
  }

  /** Afterwards the item is at `to`. */
  move(from: number, to: number): void {
    this.#actor.write({ type: 'move', from, to });
  }

  /** A stable sort, recorded as the fewest moves. */
  sort(compare: (a: Frozen<V>, b: Frozen<V>) => number): void {
    this.#actor.write({ type: 'sort', compare: compare as () => number });
  }

  /** Takes on exactly these items. Those that it holds already, by identity, stay or move. */
  replaceAll(items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'replaceAll', items });
  }

  /** Moves an item to a list or queue in one commit, by default to its end, and returns the item. */
  moveTo(target: ListTarget<V>, index: number, targetIndex?: number): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, index, targetIndex });
  }
}
