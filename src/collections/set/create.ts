import type { Store } from '../../store/store.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Frozen } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { SetBehaviour, type SetSettings } from './behaviour.js';
import { SetCollection } from './collection.js';
import type { SetRequest } from './messages.js';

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
