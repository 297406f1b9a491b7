import type { Actor } from '../../store/actor.js';
import { Collection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import type { ValueState } from './behaviour.js';
import type { ValueMessage, ValueRequest } from './messages.js';

/**
 * A single value, which is also its snapshot. `Input` is the input type of its schema, and `V` the
 * output type.
 */
export class ValueCollection<V, Input = V> extends Collection<
  undefined,
  Frozen<V>,
  Frozen<V>,
  ValueMessage<Input>,
  unknown
> {
  readonly #actor: Actor<ValueState, unknown, ValueRequest>;

  /** @internal */
  constructor(actor: Actor<ValueState, unknown, ValueRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** Returns the current value. */
  get(): Frozen<V> {
    return this.snapshot();
  }

  toJSON(): Frozen<V> {
    return this.snapshot();
  }

  /** Replaces the value. */
  set(value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', value });
  }

  /** Edits the value with an immer recipe, and returns the stored value. */
  update(recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', recipe: recipe as AnyRecipe });
  }
}
