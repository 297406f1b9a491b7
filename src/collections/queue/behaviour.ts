import type { ActorContext, Behaviour } from '../../store/behaviour.js';
import { removals } from '../../store/change.js';
import { Items } from '../../tree/states/items.js';
import { TidelogError } from '../../util/errors.js';
import { checkCount, checkIndex } from '../arguments.js';
import { conformItems, LIST_FAMILY, type ListState, receiveForList } from '../list/behaviour.js';
import { additions } from '../list/edits.js';
import type { ListRequest } from '../list/messages.js';
import { ListSnapshot } from '../list/snapshot.js';
import { conform, type Schema } from '../schema.js';
import { Reused } from '../transforms.js';
import { parseQueueMessage, type QueueRequest } from './messages.js';

type QueueActor = ActorContext<ListState>;

interface QueueSettings {
  readonly schema?: Schema | undefined;
  readonly capacity: number;
  readonly overflow: 'reject' | 'drop-oldest';
}

/** Handles a queue's requests. A queue is a list with a capacity, whose front is index 0. */
export class QueueBehaviour implements Behaviour<ListState, ListSnapshot<unknown>, QueueRequest> {
  readonly kind = 'Queue';
  readonly family = LIST_FAMILY;
  readonly parseMessage = parseQueueMessage;
  readonly #settings: QueueSettings;

  constructor(settings: QueueSettings) {
    this.#settings = settings;
  }

  get capacity(): number {
    return this.#settings.capacity;
  }

  empty(): ListState {
    return new Items();
  }

  snapshot(state: ListState, version: number): ListSnapshot<unknown> {
    return new ListSnapshot(state, version);
  }

  get schema(): Schema | undefined {
    return this.#settings.schema;
  }

  conform(value: unknown, subject: string): unknown {
    return conform(this.schema, new Reused(value), subject, 'the item');
  }

  receive(actor: QueueActor, request: QueueRequest): unknown {
    const { size } = actor.state;
    const asList = (other: ListRequest): unknown => receiveForList(actor, other, this.schema);
    switch (request.type) {
      case 'push':
      case 'pushAll':
        return this.#insert(actor, size, request.items, 'front');
      case 'unshift':
        return this.#insert(actor, 0, request.items, 'back');
      case 'insert':
        checkIndex(request.index, actor.subject, size);
        return this.#insert(
          actor,
          request.index,
          [request.value],
          request.index > 0 ? 'front' : 'back',
        );
      case 'offer':
        return this.#offer(actor, request.value);
      case 'shift':
        return size > 0 ? asList({ type: 'removeAt', index: 0 }) : undefined;
      case 'pop':
        return size > 0 ? asList({ type: 'removeAt', index: size - 1 }) : undefined;
      case 'drain': {
        const { max = Infinity } = request;
        checkCount(max, actor.subject, 'max');
        return asList({ type: 'splice', start: 0, deleteCount: max });
      }
      case 'rotate':
        if (size > 0) asList({ type: 'move', from: 0, to: size - 1 });
        return size > 0 ? actor.state.get(size - 1) : undefined;
      case 'moveTo':
        if (size > 0) return asList({ type: 'moveTo', target: request.target as string, index: 0 });
        throw new TidelogError(
          'NOT_FOUND',
          `${actor.subject}: it has no item to move. Check its size in the same store.transact.`,
        );
      default:
        return asList(request);
    }
  }

  /** Pushes the item if there is room, and returns whether it did. This is one attempt of `put`. */
  #offer(actor: QueueActor, value: unknown): boolean {
    const { schema, capacity, overflow } = this.#settings;
    const { size } = actor.state;
    const fits = size < capacity || overflow === 'drop-oldest';
    actor.checkUnsealed();
    if (fits) this.#insert(actor, size, [value], 'front');
    // An invalid item is refused now, rather than after it has waited for room.
    else conformItems(schema, actor, size, [value]);
    return fits;
  }

  /**
   * Inserts items, and evicts from `farEnd` if they do not fit. Evictions come first, so that the
   * size never exceeds the capacity. New items that would be evicted at once are never added.
   */
  #insert(actor: QueueActor, index: number, items: unknown, farEnd: 'front' | 'back'): void {
    const { schema, capacity, overflow } = this.#settings;
    const values = conformItems(schema, actor, index, items);
    const { state, subject } = actor;
    const excess = state.size + values.length - capacity;
    if (excess <= 0) return void actor.apply(additions(index, values));
    actor.checkUnsealed();
    if (overflow === 'reject') {
      throw new TidelogError(
        'FULL',
        `${subject}: it holds ${state.size} of at most ${capacity} items, and has no room for ` +
          `${values.length} more. Wait for room with put, or set overflow to 'drop-oldest'.`,
      );
    }
    const evicted = Math.min(excess, state.size);
    if (farEnd === 'front') {
      actor.apply(removals(state, 0, evicted));
      actor.apply(additions(index - evicted, values.slice(-capacity)));
    } else {
      actor.apply(removals(state, state.size - evicted));
      actor.apply(additions(index, values.slice(0, capacity)));
    }
  }
}
