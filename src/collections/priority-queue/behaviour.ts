import type { Behaviour, Self } from '../../store/behaviour.js';
import { removals } from '../../store/change.js';
import type { Entries, Entry, Found } from '../../tree/entries.js';
import { Numbered } from '../../tree/states/numbered.js';
import type { Compare } from '../../tree/states/sorted.js';
import { bisect } from '../../util/bisect.js';
import { toArray } from '../arguments.js';
import { updateOf } from '../diff.js';
import { notFound } from '../keyed.js';
import { type AnyRecipe, runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import {
  type PriorityQueueRequest,
  type PushResult,
  parsePriorityQueueMessage,
} from './messages.js';
import { PriorityQueueSnapshot } from './snapshot.js';

export type PriorityQueueState = Numbered<unknown>;
type QueueActor = Self<PriorityQueueState>;
type Item = Entry<number, unknown>;

interface Settings {
  readonly schema: Schema | undefined;
  readonly compare: Compare;
  readonly capacity: number;
}

/** An entry's key is its handle. Handles ascend with arrival, and so break ties. */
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
    return new Numbered();
  }

  snapshot(state: PriorityQueueState, version: number): PriorityQueueSnapshot<unknown> {
    return new PriorityQueueSnapshot(state, version);
  }

  conform(input: unknown, subject: string): unknown {
    const value = conform(this.#settings.schema, input, subject, 'the item');
    // An item that cannot be compared is refused even if it is the first.
    this.#settings.compare(value, value);
    return value;
  }

  compareEntries(a: Item, b: Item): number {
    return this.#settings.compare(a.value, b.value) || a.key - b.key;
  }

  sortedIndex(entries: Entries, entry: Entry<unknown, unknown>, present?: number): number {
    const state = entries as PriorityQueueState;
    const { compare } = this.#settings;
    const { key, value } = entry as Item;
    let index = state.bisect((other) => compare(other, value) <= 0);
    // A new item goes after its ties. An older one must find its place among them.
    if (key < state.nextKey) {
      const first = state.bisect((other) => compare(other, value) < 0);
      index = first + bisect(index - first, (offset) => state.at(first + offset).key < key);
    }
    // The item's own old value may have been counted.
    return present !== undefined && present < index ? index - 1 : index;
  }

  receive(actor: QueueActor, request: PriorityQueueRequest): unknown {
    const { state } = actor;
    switch (request.type) {
      case 'load':
        return this.#load(actor, request.items);
      case 'push':
        return this.#push(actor, {
          key: state.nextKey,
          value: this.conform(request.value, actor.subject),
        });
      case 'popMin':
        return state.size > 0 ? removeAt(actor, 0) : undefined;
      case 'popMax':
        return state.size > 0 ? removeAt(actor, state.size - 1) : undefined;
      case 'update':
        return this.#update(actor, request.handle, request.recipe);
      case 'delete': {
        const found = this.#find(state, request.handle);
        if (found) removeAt(actor, found.index);
        return found !== undefined;
      }
      case 'clear':
        return actor.apply(removals(state));
    }
  }

  #find(state: PriorityQueueState, handle: number): Found<number> | undefined {
    const item = state.get(handle);
    if (!item) return undefined;
    let index = this.sortedIndex(state, item);
    if (index === state.size || state.at(index).key !== handle) {
      // The comparison has contradicted itself, which must not strand the item.
      index = state.toEntries().findIndex(({ key }) => key === handle);
    }
    return { index, ...item };
  }

  #load(actor: QueueActor, inputs: unknown): void {
    const { nextKey } = actor.state;
    const kept = toArray(inputs, actor.subject, 'the items')
      .map((input, arrival) => ({
        key: nextKey + arrival,
        value: this.conform(input, actor.subject),
      }))
      .sort((a, b) => this.compareEntries(a, b))
      .slice(0, this.#settings.capacity);
    actor.apply(kept.map(({ key, value }, index) => ({ type: 'add', index, key, value })));
  }

  #push(actor: QueueActor, item: Item): PushResult<unknown> {
    const { capacity } = this.#settings;
    const { size } = actor.state;
    const index = this.sortedIndex(actor.state, item);
    if (index >= capacity) return { added: false };
    const eviction = size >= capacity && { evicted: removeAt(actor, size - 1) };
    actor.apply([{ type: 'add', index, key: item.key, value: item.value }]);
    return { added: true, handle: item.key, ...eviction };
  }

  #update(actor: QueueActor, key: number, recipe: AnyRecipe): unknown {
    const found = this.#find(actor.state, key);
    if (!found) throw notFound(actor.subject, 'handle', key);
    const input = runRecipe(found.value, recipe, actor.subject);
    if (Object.is(input, found.value)) return input;
    const value = this.conform(input, actor.subject);
    const from = found.index;
    const to = this.sortedIndex(actor.state, { key, value }, from);
    actor.apply(updateOf(from, found, value));
    if (to !== from) actor.apply([{ type: 'move', from, to, key, value }]);
    return value;
  }
}

function removeAt(actor: QueueActor, index: number): unknown {
  const { key, value: previous } = actor.state.at(index);
  actor.apply([{ type: 'remove', index, key, previous }]);
  return previous;
}
