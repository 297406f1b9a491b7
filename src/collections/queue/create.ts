import type { Store } from '../../store/store.js';
import { field, optional, optionalLimit } from '../../util/shape.js';
import { createActor } from '../collection.js';
import { type OptionsWithoutSchema, type OptionsWithSchema, optionsParser } from '../options.js';
import { QueueBehaviour } from './behaviour.js';
import { QueueCollection } from './collection.js';
import type { QueueRequest } from './messages.js';

interface QueueOptions {
  /** The maximum number of items. By default there is no limit. */
  readonly capacity?: number | undefined;
  /**
   * What adding to a full queue does. `'reject'`, the default, throws `FULL`. `'drop-oldest'`
   * evicts items from the opposite end.
   */
  readonly overflow?: 'reject' | 'drop-oldest' | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<QueueOptions>(() => ({
  capacity: optionalLimit(1),
  overflow: optional(
    field("'reject' or 'drop-oldest'", (value) => value === 'reject' || value === 'drop-oldest'),
  ),
}));

/** Creates a queue. Its schema validates every item, and determines the item type. */
export function createQueue<V, Input = V>(
  store: Store,
  name: string,
  options: QueueOptions & OptionsWithSchema<V, Input>,
): QueueCollection<V, Input>;
/** Creates a queue, which also serves as a stack, a deque or a ring buffer. */
export function createQueue<V = unknown>(
  store: Store,
  name: string,
  options?: QueueOptions & OptionsWithoutSchema<V>,
): QueueCollection<V>;
export function createQueue(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createQueue', store, name, options, (subject, input) => {
    const {
      initial = [],
      schema,
      capacity = Infinity,
      overflow = 'reject',
    } = parseOptions(input, subject);
    const initialRequest: QueueRequest = { type: 'pushAll', items: initial as [] };
    return { behaviour: new QueueBehaviour({ schema, capacity, overflow }), initialRequest };
  });
  return new QueueCollection(actor);
}
