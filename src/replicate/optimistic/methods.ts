/**
 * Decides how each write method of an optimistic store travels: as a call, which the writer runs
 * again, or as an edit, which it merges. A method that is not listed here is an edit.
 */

import { isPriorityQueue } from '../../collections/priority-queue/behaviour.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Call } from '../../store/call.js';
import type { Directory } from '../../store/directory.js';
import type { Message } from '../../store/message.js';
import { decode, encode } from '../../sync/codec.js';
import { checkStorable } from '../../sync/guard.js';
import { shapeOf } from '../../sync/stored-state.js';
import { checkSendable } from '../calls/wire.js';

/** These do not depend on the state that they saw, so the writer can run them on its own state. */
const CALLS: Readonly<Record<string, readonly string[] | undefined>> = {
  map: ['set', 'setAll', 'patch', 'increment', 'delete'],
  set: ['add', 'addAll', 'delete'],
  multiset: ['add', 'delete'],
  value: ['set'],
  list: ['push', 'pushAll', 'unshift'],
};

/** These are left to the writer, since two optimistic stores could each take the same item. */
const TAKING = ['shift', 'pop', 'drain'];

interface ItemMessage extends Message {
  key?: unknown;
  target?: unknown;
  value?: unknown;
  fields?: object;
  items?: Iterable<unknown>;
  entries?: Iterable<unknown>;
}

export function isCall(actor: AnyActor, { type }: Message): boolean {
  return CALLS[shapeOf(actor)]?.includes(type) === true;
}

export function isWriterOnly(actor: AnyActor, { type }: Message): boolean {
  return isPriorityQueue(actor) || TAKING.includes(type);
}

export function namesTransient({ parts }: Call, directory: Directory): boolean {
  return parts.some(
    ({ actor, message }) =>
      actor?.isTransient || directory.get((message as ItemMessage).target)?.isTransient,
  );
}

/** Copies the message's iterable to an array, since a call runs again at each rebase. */
export function withArrays(request: ItemMessage): Message {
  const name = 'items' in request ? 'items' : 'entries';
  const iterable = request[name];
  if (typeof iterable?.[Symbol.iterator] !== 'function') return request;
  return { ...request, [name]: Array.from(iterable) };
}

/**
 * Returns the call for a method that has just run. It is not encoded until it is sent, which keeps
 * the write fast. So the message is copied unless all of its parts are frozen, as stored items are:
 * the caller could otherwise still change it.
 */
export function callOf(actor: AnyActor, request: ItemMessage): Call {
  const { types } = actor;
  let message: ItemMessage = request.fields
    ? { ...request, fields: { ...request.fields } }
    : request;
  checkSendable([{ ...message, collection: actor.name }, undefined], types);
  if (!isFrozen(message)) {
    checkStorable(message, types, 'INVALID_VALUE', actor.subject, () => 'the message');
    message = decode(JSON.parse(encode(message, types)), types) as ItemMessage;
  }
  const part = { message, actor, run: () => actor.receive(message) };
  return { parts: [part], isBatch: false, meta: undefined };
}

function isFrozen({ key, value, fields, items, entries }: ItemMessage): boolean {
  // A pair is the caller's own array, so a message with entries is always copied.
  if (entries || !Object.isFrozen(key) || !Object.isFrozen(value)) return false;
  return (fields ? Object.values(fields) : ((items ?? []) as unknown[])).every(Object.isFrozen);
}
