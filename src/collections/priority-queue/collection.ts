import type { Actor } from '../../store/actor.js';
import { IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import type { PriorityQueueState } from './behaviour.js';
import type {
  PriorityQueueMessage,
  PriorityQueueRequest,
  PriorityQueueResults,
  PushResult,
} from './messages.js';
import type { PriorityQueueSnapshot } from './snapshot.js';

/**
 * Items in order, least first and ties by arrival, each with a handle that is never reused. `Input`
 * is what its schema takes, and `V` what that gives.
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

  min(): Frozen<V> | undefined {
    return this.snapshot().min();
  }

  max(): Frozen<V> | undefined {
    return this.snapshot().max();
  }

  get(handle: number): Frozen<V> | undefined {
    return this.snapshot().get(handle);
  }

  /** At capacity it evicts the greatest item, or turns the newcomer away unless that is less. */
  push(value: Incoming<Input>): PushResult<Frozen<V>> {
    return this.#actor.write({ type: 'push', value });
  }

  /** Removes the first item and returns it, or `undefined` if there is none. */
  popMin(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'popMin' });
  }

  /** Removes the last item and returns it, or `undefined` if there is none. */
  popMax(): Frozen<V> | undefined {
    return this.#actor.write({ type: 'popMax' });
  }

  /** Edits an item and moves it to its new place. Returns the stored value. */
  update(handle: number, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', handle, recipe: recipe as AnyRecipe });
  }

  /** Returns whether the item was there. */
  delete(handle: number): boolean {
    return this.#actor.write({ type: 'delete', handle });
  }
}
