import type { Actor } from '../../store/actor.js';
import { IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { MultisetState } from './behaviour.js';
import type { MultisetMessage, MultisetRequest, MultisetResults } from './messages.js';
import type { MultisetLike, MultisetSnapshot } from './snapshot.js';

/**
 * A set that keeps a count for each item. `Input` is the input type of its schema, and `V` the
 * output type.
 */
export class MultisetCollection<V, Input = V> extends IterableCollection<
  Frozen<V>,
  number,
  [Frozen<V>, number],
  MultisetSnapshot<Frozen<V>>,
  MultisetMessage<Input>,
  MultisetResults<V>
> {
  readonly #actor: Actor<MultisetState, unknown, MultisetRequest>;

  /** @internal */
  constructor(actor: Actor<MultisetState, unknown, MultisetRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** The sum of the counts. `size` is the number of distinct items. */
  get total(): number {
    return this.#actor.state.total;
  }

  /** Returns the item's count, or 0 if it is missing. */
  count(value: Incoming<V>): number {
    return this.#actor.stateFor(value).get(value);
  }

  /** Returns a new snapshot in which each item has the greater of its two counts. */
  union(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().union(other);
  }

  /** Returns a new snapshot in which each item has the lesser of its two counts. */
  intersection(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().intersection(other);
  }

  /** Returns a new snapshot in which the counts of `other` are subtracted. */
  difference(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().difference(other);
  }

  /** Increases the item's count by `count`. */
  add(value: Incoming<Input>, count = 1): void {
    this.#actor.write({ type: 'add', value, count });
  }

  /** Decreases the item's count by up to `count`, and returns whether it removed any. */
  delete(value: Incoming<Input>, count = 1): boolean {
    return this.#actor.write({ type: 'delete', value, count });
  }

  /**
   * Moves `count` of an item to another multiset in one commit, and returns the stored item. Throws
   * `NOT_FOUND` if there are fewer.
   */
  moveTo(
    target: { readonly total: number; add: (value: Frozen<V>) => void },
    value: Incoming<Input>,
    count = 1,
  ): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, value, count });
  }
}
