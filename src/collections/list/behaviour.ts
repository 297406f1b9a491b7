import type { ActorContext, Behaviour } from '../../store/behaviour.js';
import { removals } from '../../store/change.js';
import { clampedIndex } from '../../tree/entries.js';
import { Items } from '../../tree/states/items.js';
import { synchronous } from '../../util/callback.js';
import { invalidArgument } from '../../util/errors.js';
import { checkIndex, toArray } from '../arguments.js';
import { removeWhere, updateOf } from '../diff.js';
import { runRecipe } from '../recipe.js';
import { conform, type Schema } from '../schema.js';
import { edited, moved, Reused } from '../transforms.js';
import { additions, replaceChanges, sortChanges, spliceChanges } from './edits.js';
import { type ListRequest, parseListMessage } from './messages.js';
import { ListSnapshot } from './snapshot.js';

export type ListState = Items<unknown>;
type ListActor = ActorContext<ListState>;
type RequestOf<Type> = Extract<ListRequest, { type: Type }>;

export const LIST_FAMILY = 'list or queue';

export class ListBehaviour implements Behaviour<ListState, ListSnapshot<unknown>, ListRequest> {
  readonly kind = 'List';
  readonly family = LIST_FAMILY;
  readonly parseMessage = parseListMessage;
  readonly schema: Schema | undefined;

  constructor(schema: Schema | undefined) {
    this.schema = schema;
  }

  empty(): ListState {
    return new Items();
  }

  snapshot(state: ListState, version: number): ListSnapshot<unknown> {
    return new ListSnapshot(state, version);
  }

  conform(value: unknown, subject: string): unknown {
    return conform(this.schema, new Reused(value), subject, 'the item');
  }

  receive(actor: ListActor, request: ListRequest): unknown {
    return receiveForList(actor, request, this.schema);
  }
}

/** Handles a list's request. A queue passes some of its own requests on to this. */
export function receiveForList(
  actor: ListActor,
  request: ListRequest,
  schema: Schema | undefined,
): unknown {
  const { state, subject } = actor;
  switch (request.type) {
    case 'push':
      return insert(actor, schema, state.size, request.items);
    case 'insert':
      return insert(actor, schema, request.index, [request.value]);
    case 'insertAll':
      return insert(actor, schema, request.index, request.items);
    case 'set':
      return void edit(actor, schema, request.index, () => request.value);
    case 'update':
      return edit(actor, schema, request.index, (item) =>
        edited(item, runRecipe(item, request.recipe, subject)),
      );
    case 'removeAt':
      return removeAt(actor, request.index);
    case 'removeWhere':
      return removeWhere(actor, request.test, (value, _, index) => [value, index]);
    case 'splice':
      return splice(actor, schema, request);
    case 'move':
      return void move(actor, request.from, request.to);
    case 'sort':
      return actor.apply(sortChanges(state, synchronous(request.compare, subject, 'compare')));
    case 'replaceAll':
      return actor.apply(replaceChanges(state, conformItems(schema, actor, 0, request.items)));
    case 'moveTo':
      return moveTo(actor, schema, request);
    case 'clear':
      return actor.apply(removals(state));
  }
}

/** Validates items that will be stored from index `start` on, and returns the values to store. */
export function conformItems(
  schema: Schema | undefined,
  { subject }: ListActor,
  start: number,
  items: unknown,
): unknown[] {
  const values = toArray(items, subject, 'the items');
  for (let offset = 0; offset < values.length; offset++) {
    values[offset] = conform(schema, values[offset], subject, 'the item for index', start + offset);
  }
  return values;
}

function insert(actor: ListActor, schema: Schema | undefined, index: number, items: unknown): void {
  checkIndex(index, actor.subject, actor.state.size);
  actor.apply(additions(index, conformItems(schema, actor, index, items)));
}

/** Replaces the item at `index` with the result of `change`, and returns the stored value. */
function edit(
  actor: ListActor,
  schema: Schema | undefined,
  index: number,
  change: (item: unknown) => unknown,
): unknown {
  const previous = existingItem(actor, index);
  const input = change(previous);
  if (Object.is(input, previous)) return previous;
  const [value] = conformItems(schema, actor, index, [input]);
  actor.apply(updateOf(index, { key: undefined, value: previous }, value));
  return value;
}

function splice(
  actor: ListActor,
  schema: Schema | undefined,
  { start, deleteCount, items }: RequestOf<'splice'>,
): unknown[] {
  const { state, subject } = actor;
  const count = deleteCount ?? (items ? 0 : Infinity);
  if (typeof start !== 'number') throw invalidArgument(subject, 'start', 'a number', start);
  if (typeof count !== 'number') throw invalidArgument(subject, 'deleteCount', 'a number', count);
  const from = clampedIndex(start, state.size);
  const to = from + clampedIndex(Math.max(0, count), state.size - from);
  const removed = state.slice(from, to);
  actor.apply(spliceChanges(from, removed, conformItems(schema, actor, from, items ?? [])));
  return removed;
}

function removeAt(actor: ListActor, index: number): unknown {
  const previous = existingItem(actor, index);
  actor.apply([{ type: 'remove', index, key: undefined, previous }]);
  return previous;
}

function move(actor: ListActor, from: number, to: number): unknown {
  const value = existingItem(actor, from);
  checkIndex(to, actor.subject, actor.state.size - 1);
  if (from !== to) actor.apply([{ type: 'move', from, to, key: undefined, value }]);
  return value;
}

function moveTo(
  actor: ListActor,
  schema: Schema | undefined,
  { target, index, targetIndex }: RequestOf<'moveTo'>,
): unknown {
  const other = actor.findTarget(target);
  if (Object.is(other, actor)) return move(actor, index, targetIndex ?? actor.state.size - 1);
  const value = removeAt(actor, index);
  other.receive<ListRequest>(
    targetIndex === undefined
      ? { type: 'push', items: [moved(value, schema)] }
      : { type: 'insert', index: targetIndex, value: moved(value, schema) },
  );
  return value;
}

function existingItem(actor: ListActor, index: number): unknown {
  checkIndex(index, actor.subject, actor.state.size - 1);
  return actor.state.get(index);
}
