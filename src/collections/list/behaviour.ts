import type { Behaviour, Self } from '../../store/behaviour.js';
import { synchronous } from '../../store/callback.js';
import { removals } from '../../store/change.js';
import { describe } from '../../store/describe.js';
import { TidelogError } from '../../store/errors.js';
import { clampedIndex } from '../../tree/entries.js';
import { Items } from '../../tree/items.js';
import { invalidArgument, toArray } from '../arguments.js';
import { removalsWhere, updateOf } from '../diff.js';
import { runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { additions, replacing, sorting, splicing } from './edits.js';
import { type ListRequest, parseListMessage } from './messages.js';
import { ListSnapshot } from './snapshot.js';

export type ListState = Items<unknown>;
type ListActor = Self<ListState>;
type RequestOf<Type> = Extract<ListRequest, { type: Type }>;

export class ListBehaviour implements Behaviour<ListState, ListSnapshot<unknown>, ListRequest> {
  readonly kind = 'List';
  readonly family = 'list';
  readonly parseMessage = parseListMessage;
  readonly #schema: Schema | undefined;

  constructor(schema: Schema | undefined) {
    this.#schema = schema;
  }

  empty(): ListState {
    return new Items();
  }

  snapshot(state: ListState, version: number): ListSnapshot<unknown> {
    return new ListSnapshot(state.values, version);
  }

  receive(actor: ListActor, request: ListRequest): unknown {
    const { state, subject } = actor;
    switch (request.type) {
      case 'push':
        return this.#insert(actor, state.size, request.items);
      case 'insert':
        return this.#insert(actor, request.index, [request.value]);
      case 'insertAll':
        return this.#insert(actor, request.index, request.items);
      case 'set':
        return void this.#edit(actor, request.index, () => request.value);
      case 'update':
        return this.#edit(actor, request.index, (item) => runRecipe(item, request.recipe, subject));
      case 'removeAt':
        return removeAt(actor, request.index);
      case 'removeWhere': {
        const test = synchronous(request.test, subject, 'the test');
        const changes = removalsWhere(state, (value, _, index) => test(value, index));
        actor.apply(changes);
        return changes.length;
      }
      case 'splice':
        return this.#splice(actor, request);
      case 'move':
        return void move(actor, request.from, request.to);
      case 'sort':
        return actor.apply(sorting(state, synchronous(request.compare, subject, 'compare')));
      case 'replaceAll':
        return actor.apply(replacing(state, this.#values(actor, 0, request.items)));
      case 'moveTo':
        return moveTo(actor, request);
      case 'clear':
        return actor.apply(removals(state));
    }
  }

  #insert(actor: ListActor, index: number, items: unknown): void {
    checkIndex(actor, index, actor.state.size);
    actor.apply(additions(index, this.#values(actor, index, items)));
  }

  /** Gives the stored value. */
  #edit(actor: ListActor, index: number, edit: (item: unknown) => unknown): unknown {
    const previous = existingItem(actor, index);
    const input = edit(previous);
    if (Object.is(input, previous)) return previous;
    const value = this.#value(actor, index, input);
    actor.apply(updateOf(index, { key: undefined, value: previous }, value));
    return value;
  }

  #splice(actor: ListActor, { start, deleteCount, items }: RequestOf<'splice'>): unknown[] {
    const { state, subject } = actor;
    const count = deleteCount ?? (items ? 0 : Infinity);
    if (typeof start !== 'number') throw invalidArgument(subject, 'start', 'a number', start);
    if (typeof count !== 'number') throw invalidArgument(subject, 'deleteCount', 'a number', count);
    const from = clampedIndex(start, state.size);
    const to = from + clampedIndex(Math.max(0, count), state.size - from);
    const removed = state.values.slice(from, to);
    actor.apply(splicing(state, from, removed, this.#values(actor, from, items ?? [])));
    return removed;
  }

  #value(actor: ListActor, index: number, input: unknown): unknown {
    return conform(this.#schema, input, actor.subject, () => `the item for index ${index}`);
  }

  #values(actor: ListActor, start: number, items: unknown): unknown[] {
    return toArray(items, actor.subject, 'the items').map((item, offset) =>
      this.#value(actor, start + offset, item),
    );
  }
}

function removeAt(actor: ListActor, index: number): unknown {
  const previous = existingItem(actor, index);
  actor.apply([{ type: 'remove', index, key: undefined, previous }]);
  return previous;
}

function move(actor: ListActor, from: number, to: number): unknown {
  const value = existingItem(actor, from);
  checkIndex(actor, to, actor.state.size - 1);
  if (from !== to) actor.apply([{ type: 'move', from, to, key: undefined, value }]);
  return value;
}

function moveTo(actor: ListActor, { target, index, targetIndex }: RequestOf<'moveTo'>): unknown {
  const peer = actor.peer(target);
  if (Object.is(peer, actor)) return move(actor, index, targetIndex ?? actor.state.size - 1);
  const value = removeAt(actor, index);
  peer.receive<ListRequest>(
    targetIndex === undefined
      ? { type: 'push', items: [value] }
      : { type: 'insert', index: targetIndex, value },
  );
  return value;
}

function existingItem(actor: ListActor, index: number): unknown {
  checkIndex(actor, index, actor.state.size - 1);
  return actor.state.values.get(index);
}

function checkIndex({ subject }: ListActor, index: number, last: number): void {
  if (Number.isInteger(index) && index >= 0 && index <= last) return;
  const remedy = last < 0 ? 'The list is empty' : `Give a whole number from 0 to ${last}`;
  throw new TidelogError(
    'OUT_OF_RANGE',
    `${subject}: index ${describe(index)} is out of range. ${remedy}.`,
  );
}
