import type { Actor } from '../../store/actor.js';
import type { Store } from '../../store/store.js';
import type { Keyed } from '../../tree/entries.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor, IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { IteratorOf } from '../map/snapshot.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { SetBehaviour, type SetSettings } from './behaviour.js';
import type { SetMessage, SetRequest, SetResults } from './messages.js';
import type { SetSnapshot } from './snapshot.js';

/** A set in insertion order. `Input` is the input type of its schema, and `V` the output type. */
export class SetCollection<V, Input = V> extends IterableCollection<
  Frozen<V>,
  Frozen<V>,
  Frozen<V>,
  SetSnapshot<Frozen<V>>,
  SetMessage<Input>,
  SetResults<V>
> {
  readonly #actor: Actor<Keyed, unknown, SetRequest>;

  /** @internal */
  constructor(actor: Actor<Keyed, unknown, SetRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** Returns whether the set has an item that counts as equal to `value`. */
  has(value: Incoming<V>): boolean {
    return this.#actor.stateFor(value).has(value);
  }

  /** Returns the stored item that counts as equal to `value`, or `undefined`. */
  get(value: Incoming<V>): Frozen<V> | undefined {
    return this.#actor.stateFor(value).get(value) as Frozen<V> | undefined;
  }

  /** The same as `values`, as in a native `Set`. */
  keys(): IteratorOf<Frozen<V>> {
    return this.snapshot().keys();
  }

  values(): IteratorOf<Frozen<V>> {
    return this.snapshot().values();
  }

  /** Iterates over `[item, item]` pairs, as a native `Set` does. */
  entries(): IteratorOf<[Frozen<V>, Frozen<V>]> {
    return this.snapshot().entries();
  }

  forEach(
    visit: (value: Frozen<V>, key: Frozen<V>, set: SetSnapshot<Frozen<V>>) => void,
    thisArg?: unknown,
  ): void {
    this.snapshot().forEach(visit, thisArg);
  }

  /** Adds an item, and returns whether it was new. If it was not, the stored item stays. */
  add(value: Incoming<Input>): boolean {
    return this.#actor.write({ type: 'add', value });
  }

  /** Adds each item, in one commit. */
  addAll(items: Iterable<Incoming<Input>>): void {
    this.#actor.write({ type: 'addAll', items });
  }

  /** Removes an item, and returns whether it existed. */
  delete(value: Incoming<Input>): boolean {
    return this.#actor.write({ type: 'delete', value });
  }

  /** Removes the items that pass `test`, and returns how many it removed. */
  removeWhere(test: (value: Frozen<V>) => unknown): number {
    return this.#actor.write({ type: 'removeWhere', test: test as () => unknown });
  }

  /**
   * Moves an item to another set in one commit, and returns the stored item. Throws `NOT_FOUND` for
   * a missing item, and `DUPLICATE_KEY` if the target has it.
   */
  moveTo(
    target: { readonly name: string; add: (value: Frozen<V>) => boolean },
    value: Incoming<Input>,
  ): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, value });
  }
}

interface SetOptions<V> {
  /** Items for which this returns the same result count as one item. The first is kept. */
  readonly normalizeKey?: ((item: Frozen<V>) => unknown) | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<SetSettings>(() => ({
  normalizeKey: optionalFunction(),
}));

/**
 * Creates a set in insertion order. Its schema validates every item, and determines the item type.
 */
export function createSet<V, Input = V>(
  store: Store,
  name: string,
  options: SetOptions<V> & OptionsWithSchema<V, Input>,
): SetCollection<V, Input>;
/** Creates a set in insertion order. */
export function createSet<V = unknown>(
  store: Store,
  name: string,
  options?: SetOptions<V> & OptionsWithoutSchema<V>,
): SetCollection<V>;
export function createSet(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createSet', store, name, options, (subject, input) => {
    const { initial = [], ...settings } = parseOptions(input, subject);
    const initialRequest: SetRequest = { type: 'addAll', items: initial as [] };
    return { behaviour: new SetBehaviour(settings), initialRequest };
  });
  return new SetCollection(actor);
}
