import type { Actor } from '../../store/actor.js';
import type { Store } from '../../store/store.js';
import { type Compare, Sorted } from '../../tree/states/sorted.js';
import { Table } from '../../tree/states/table.js';
import { invalidArgument } from '../../util/errors.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor, IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { keyOrderOf } from '../order.js';
import { MultisetBehaviour, type MultisetState } from './behaviour.js';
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

interface MultisetOptions<V> {
  /** Items for which this returns the same result count as one item. The first is kept. */
  readonly normalizeKey?: ((item: Frozen<V>) => unknown) | undefined;
  /**
   * Keeps the items sorted. Items that compare as 0 count as one item. It cannot be combined with
   * `normalizeKey`.
   */
  readonly compare?: ((a: Frozen<V>, b: Frozen<V>) => number) | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<
  MultisetOptions<unknown> & { compare?: Compare }
>(() => ({
  normalizeKey: optionalFunction(),
  compare: optionalFunction(),
}));

/** Creates a multiset. Its schema validates every item, and determines the item type. */
export function createMultiset<V, Input = V>(
  store: Store,
  name: string,
  options: MultisetOptions<V> & OptionsWithSchema<V, Input>,
): MultisetCollection<V, Input>;
/** Creates a multiset. An item counts once for each time that `initial` lists it. */
export function createMultiset<V = unknown>(
  store: Store,
  name: string,
  options?: MultisetOptions<V> & OptionsWithoutSchema<V>,
): MultisetCollection<V>;
export function createMultiset(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createMultiset', store, name, options, (subject, input) => {
    const { initial = [], schema, normalizeKey, compare } = parseOptions(input, subject);
    if (compare && normalizeKey) {
      throw invalidArgument(subject, 'normalizeKey', 'left out beside compare', normalizeKey);
    }
    const template = compare ? new Sorted(keyOrderOf(compare, subject)) : Table.empty(normalizeKey);
    const initialRequest: MultisetRequest = { type: 'initialize', items: initial };
    return { behaviour: new MultisetBehaviour(schema, template), initialRequest };
  });
  return new MultisetCollection(actor);
}
