import type { Store } from '../../store/store.js';
import { type Compare, Sorted } from '../../tree/states/sorted.js';
import { Table } from '../../tree/states/table.js';
import { invalidArgument } from '../../util/errors.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Frozen } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { keyOrderOf } from '../order.js';
import { MultisetBehaviour } from './behaviour.js';
import { MultisetCollection } from './collection.js';
import type { MultisetRequest } from './messages.js';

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
