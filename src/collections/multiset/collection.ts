import type { Actor } from '../../store/actor.js';
import { IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { MultisetState } from './behaviour.js';
import type { MultisetMessage, MultisetRequest, MultisetResults } from './messages.js';
import type { MultisetLike, MultisetSnapshot } from './snapshot.js';

/** Items with counts. `Input` is what its schema takes, and `V` what that gives. */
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

  count(value: Incoming<V>): number {
    return this.#actor.stateFor(value).get(value);
  }

  /** A detached snapshot, with each item at the greater of its two counts. */
  union(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().union(other);
  }

  /** A detached snapshot, with each item at the lesser of its two counts. */
  intersection(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().intersection(other);
  }

  /** A detached snapshot, with each item at its count here, less its count in `other`. */
  difference(other: MultisetLike<Frozen<V>>): MultisetSnapshot<Frozen<V>> {
    return this.snapshot().difference(other);
  }

  add(value: Incoming<Input>, count = 1): void {
    this.#actor.write({ type: 'add', value, count });
  }

  /** Removes up to `count` of the item, and returns whether it removed any. */
  delete(value: Incoming<Input>, count = 1): boolean {
    return this.#actor.write({ type: 'delete', value, count });
  }

  /** Moves exactly `count` of an item to another multiset in one commit, and returns the item. */
  moveTo(
    target: { readonly total: number; add: (value: Frozen<V>) => void },
    value: Incoming<Input>,
    count = 1,
  ): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, value, count });
  }
}
