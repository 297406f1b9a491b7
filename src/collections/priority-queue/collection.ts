import type { Actor } from '../../store/actor.js';
import type { Store } from '../../store/store.js';
import { optionalFunction, optionalLimit } from '../../util/shape.js';
import { createActor, IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { orderOf } from '../order.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { PriorityQueueBehaviour, type PriorityQueueState } from './behaviour.js';
import type {
  PriorityQueueMessage,
  PriorityQueueRequest,
  PriorityQueueResults,
  PushResult,
} from './messages.js';
import type { PriorityQueueSnapshot } from './snapshot.js';

/**
 * A queue that is sorted with the least item first. Items that tie stay in the order they arrived.
 * Each item has a handle, a number that is never reused. `Input` is the input type of its schema,
 * and `V` the output type.
 */
export class PriorityQueueCollection<V, Input = V> extends IterableCollection<
  number,
  Frozen<V>,
  Frozen<V>,
  PriorityQueueSnapshot<Frozen<V>>,
  PriorityQueueMessage<Input>,
  PriorityQueueResults<V>
> {
  readonly #actor: Actor<PriorityQueueState, unknown, PriorityQueueRequest>;

  /** @internal */
  constructor(actor: Actor<PriorityQueueState, unknown, PriorityQueueRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** Returns the least item, or `undefined` if there is none. */
  min(): Frozen<V> | undefined {
    return this.snapshot().min();
  }

  /** Returns the greatest item, or `undefined` if there is none. */
  max(): Frozen<V> | undefined {
    return this.snapshot().max();
  }

  /** Returns the item with this handle, or `undefined`. */
  get(handle: number): Frozen<V> | undefined {
    return this.snapshot().get(handle);
  }

  /**
   * Adds an item, and returns its handle in the result. A full queue evicts its greatest item, or
   * returns `{ added: false }` if the new item is not less than that.
   */
  push(value: Incoming<Input>): PushResult<Frozen<V>> {
    return this.#actor.write({ type: 'push', value });
  }

  /** Removes the least item and returns it, or `undefined` if there is none. */
  popMin(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'popMin' });
  }

  /** Removes the greatest item and returns it, or `undefined` if there is none. */
  popMax(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'popMax' });
  }

  /**
   * Edits an item with an immer recipe, re-sorts it, and returns the stored value. Throws
   * `NOT_FOUND` for an unknown handle.
   */
  update(handle: number, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', handle, recipe: recipe as AnyRecipe });
  }

  /** Removes the item with this handle, and returns whether it existed. */
  delete(handle: number): boolean {
    return this.#actor.write({ type: 'delete', handle });
  }
}

interface PriorityQueueOptions<V> {
  /** Orders the items. It is required unless they are primitives, Dates or arrays of them. */
  readonly compare?: ((a: Frozen<V>, b: Frozen<V>) => number) | undefined;
  /**
   * The maximum number of items. A full queue keeps the least ones. By default there is no limit.
   */
  readonly capacity?: number | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<PriorityQueueOptions<unknown>>(() => ({
  compare: optionalFunction(),
  capacity: optionalLimit(1),
}));

/** Creates a priority queue. Its schema validates every item, and determines the item type. */
export function createPriorityQueue<V, Input = V>(
  store: Store,
  name: string,
  options: PriorityQueueOptions<V> & OptionsWithSchema<V, Input>,
): PriorityQueueCollection<V, Input>;
/** Creates a priority queue. */
export function createPriorityQueue<V = unknown>(
  store: Store,
  name: string,
  options?: PriorityQueueOptions<V> & OptionsWithoutSchema<V>,
): PriorityQueueCollection<V>;
export function createPriorityQueue(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createPriorityQueue', store, name, options, (subject, input) => {
    const { initial = [], schema, compare, capacity = Infinity } = parseOptions(input, subject);
    const initialRequest: PriorityQueueRequest = { type: 'initialize', items: initial };
    const settings = { schema, compare: orderOf(compare, subject), capacity };
    return { behaviour: new PriorityQueueBehaviour(settings), initialRequest };
  });
  return new PriorityQueueCollection(actor);
}
