import type { Store } from '../../store/store.js';
import { optionalFunction, optionalLimit } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Frozen } from '../frozen.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { orderOf } from '../order.js';
import { PriorityQueueBehaviour } from './behaviour.js';
import { PriorityQueueCollection } from './collection.js';
import type { PriorityQueueRequest } from './messages.js';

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
