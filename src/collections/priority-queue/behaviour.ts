import type { AnyActor } from '../../store/any-actor.js';
import type { ActorContext, Behaviour } from '../../store/behaviour.js';
import { removals } from '../../store/change.js';
import type { Entries, Entry } from '../../tree/entries.js';
import { PriorityEntries } from '../../tree/states/priority-entries.js';
import type { Compare } from '../../tree/states/sorted.js';
import { bisect } from '../../util/bisect.js';
import { toArray } from '../arguments.js';
import { updateOf } from '../diff.js';
import { notFound } from '../keyed.js';
import { type AnyRecipe, runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { edited, Reused } from '../transforms.js';
import {
  type PriorityQueueRequest,
  type PushResult,
  parsePriorityQueueMessage,
} from './messages.js';
import { PriorityQueueSnapshot } from './snapshot.js';

export type PriorityQueueState = PriorityEntries<unknown>;
type QueueActor = ActorContext<PriorityQueueState>;
type Item = Entry<number, unknown>;

interface Settings {
  readonly schema: Schema | undefined;
  readonly compare: Compare;
  readonly capacity: number;
}

/**
 * Handles a priority queue's requests. An entry's key is its handle. Handles increase in order of
 * arrival, and so break ties. Finding a handle does not use `compare`, so every item can be deleted
 * even if `compare` is inconsistent.
 */
export class PriorityQueueBehaviour
  implements Behaviour<PriorityQueueState, PriorityQueueSnapshot<unknown>, PriorityQueueRequest>
{
  readonly kind = 'Priority queue';
  readonly family = 'priority queue';
  readonly parseMessage = parsePriorityQueueMessage;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get capacity(): number {
    return this.#settings.capacity;
  }

  empty(): PriorityQueueState {
    return new PriorityEntries();
  }

  snapshot(state: PriorityQueueState, version: number): PriorityQueueSnapshot<unknown> {
    return new PriorityQueueSnapshot(state, version);
  }

  get schema(): Schema | undefined {
    return this.#settings.schema;
  }

  conform(value: unknown, subject: string): unknown {
    return this.#item(new Reused(value), subject);
  }

  #item(input: unknown, subject: string): unknown {
    const value = conform(this.#settings.schema, input, subject, 'the item');
    // This throws for an item that cannot be compared, even if the queue is empty.
    this.#settings.compare(value, value);
    return value;
  }

  compareEntries(a: Item, b: Item): number {
    return this.#settings.compare(a.value, b.value) || a.key - b.key;
  }

  sortedIndex(
    entries: Entries,
    item: Entry<unknown, unknown>,
    skipped: number = entries.size,
  ): number {
    const state = entries as PriorityQueueState;
    return bisect(state.size - (skipped < state.size ? 1 : 0), (index) => {
      const other = state.at(index < skipped ? index : index + 1);
      return this.compareEntries(other, item as Item) < 0;
    });
  }

  receive(actor: QueueActor, request: PriorityQueueRequest): unknown {
    const { state } = actor;
    switch (request.type) {
      case 'initialize':
        return this.#initialize(actor, request.items);
      case 'push':
        return this.#push(actor, {
          key: state.nextKey,
          value: this.#item(request.value, actor.subject),
        });
      case 'popMin':
        return state.size > 0 ? removeAt(actor, 0) : undefined;
      case 'popMax':
        return state.size > 0 ? removeAt(actor, state.size - 1) : undefined;
      case 'update':
        return this.#update(actor, request.handle, request.recipe);
      case 'delete': {
        const found = state.find(request.handle);
        if (found) removeAt(actor, found.index);
        return found !== undefined;
      }
      case 'clear':
        return actor.apply(removals(state));
    }
  }

  #initialize(actor: QueueActor, inputs: unknown): void {
    const { nextKey } = actor.state;
    const kept = toArray(inputs, actor.subject, 'the items')
      .map((input, arrival) => ({
        key: nextKey + arrival,
        value: this.#item(input, actor.subject),
      }))
      .sort((a, b) => this.compareEntries(a, b))
      .slice(0, this.#settings.capacity);
    actor.apply(kept.map(({ key, value }, index) => ({ type: 'add', index, key, value })));
  }

  #push(actor: QueueActor, item: Item): PushResult<unknown> {
    const { capacity, compare } = this.#settings;
    const { size } = actor.state;
    // A new item goes after those that it ties with. So the search needs only values, which is
    // faster.
    const index = actor.state.bisect((other) => compare(other, item.value) <= 0);
    if (index >= capacity) return { added: false };
    const eviction = size >= capacity && { evicted: removeAt(actor, size - 1) };
    actor.apply([{ type: 'add', index, key: item.key, value: item.value }]);
    return { added: true, handle: item.key, ...eviction };
  }

  #update(actor: QueueActor, key: number, recipe: AnyRecipe): unknown {
    const found = actor.state.find(key);
    if (!found) throw notFound(actor.subject, 'handle', key);
    const input = edited(found.value, runRecipe(found.value, recipe, actor.subject));
    if (Object.is(input, found.value)) return input;
    const value = this.#item(input, actor.subject);
    const from = found.index;
    const to = this.sortedIndex(actor.state, { key, value }, from);
    actor.apply(updateOf(from, found, value));
    if (to !== from) actor.apply([{ type: 'move', from, to, key, value }]);
    return value;
  }
}

/**
 * Only a priority queue is sorted by value, so only its behaviour compares entries. Replicas ask because
 * only the writer may allocate its handles, so no edit or prediction may touch one.
 */
export function isPriorityQueue({ behaviour }: AnyActor): boolean {
  return behaviour.compareEntries !== undefined;
}

function removeAt(actor: QueueActor, index: number): unknown {
  const { key, value: previous } = actor.state.at(index);
  actor.apply([{ type: 'remove', index, key, previous }]);
  return previous;
}
