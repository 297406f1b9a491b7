/**
 * Keeps a writer with an older schema from dropping a newer sender's fields in silence.
 *
 * The sender parses the items of each message with its own schemas, and sends along the fields that
 * they keep. The writer refuses the call if its schema strips one of those. A side that has no schema
 * takes no part.
 */
import { conform, parsing } from '../../collections/schema.js';
import { REPEAT_ISSUE, Reused } from '../../collections/transforms.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Accepted } from '../../store/call.js';
import type { Directory } from '../../store/directory.js';
import { storedFormOf } from '../../sync/binding.js';
import { findLostField, noteKeptFields } from '../../sync/fields.js';
import { entryAt, isKeyed } from '../../tree/entries.js';
import { isObject } from '../../util/built-ins.js';
import { describePath, TidelogError } from '../../util/errors.js';

/** The fields of any message that carry an item or lead to one. */
interface ItemMessage {
  readonly type: string;
  readonly key?: unknown;
  readonly index?: number;
  readonly value?: unknown;
  readonly items?: Iterable<unknown>;
  readonly entries?: Iterable<[unknown, unknown]>;
  readonly fields?: object;
  readonly target?: unknown;
}

/** The item that was last sent to each collection. A patch may follow it before it has arrived. */
const lastSent = /* @__PURE__ */ new WeakMap<AnyActor, unknown>();

function observingParses<R>(onParsed: typeof parsing.onParsed, work: () => R): R {
  const outer = parsing.onParsed;
  parsing.onParsed = onParsed;
  try {
    return work();
  } finally {
    parsing.onParsed = outer;
  }
}

/** The present item that a patch or a move writes again. */
function presentItem({ state }: AnyActor, message: ItemMessage): unknown {
  if ('value' in message) return message.value;
  return isKeyed(state) ? state.get(message.key) : entryAt(state, message.index ?? 0)?.value;
}

function itemsOf(actor: AnyActor, message: ItemMessage): Iterable<unknown> {
  const { type, items, entries, fields } = message;
  if (type === 'moveTo') return [presentItem(actor, message)];
  if (type === 'patch') {
    // Any whole item will do to learn which of the fields the schema keeps.
    const base =
      presentItem(actor, message) ?? lastSent.get(actor) ?? entryAt(actor.state, 0)?.value;
    return [{ ...(base as object), ...fields }];
  }
  if (entries) return Array.from(entries, ([, value]) => value);
  return items ?? (type === 'delete' || type === 'remove' ? [] : [message.value]);
}

/** The patterns of the fields that this store's schemas keep of the message's items. */
export function keptFields(
  { message, actor, parseInput }: Accepted,
  directory: Directory,
): string[] {
  const { key, entries, fields, target } = message as ItemMessage;
  const isKept = new Map<string, boolean>();
  const parseItems = (source: AnyActor): void => {
    const recipient = directory.get(target) ?? source;
    const { behaviour, subject } = recipient;
    const schema = behaviour.conform ? behaviour.schema : behaviour.keySchema;
    const isOutput = message.type === 'patch' || message.type === 'moveTo';
    for (const one of entries ? Array.from(entries, ([own]) => own) : [key]) {
      if (isObject(one)) behaviour.conformKey?.(one, subject);
    }
    for (const item of itemsOf(source, message)) {
      if (!isObject(item)) continue;
      const parsed = conform(schema, isOutput ? new Reused(item) : item, subject, 'the item');
      if (isKept.size > 0) lastSent.set(recipient, parsed);
    }
  };
  try {
    observingParses(
      (input, output) => noteKeptFields(input, output, isKept),
      () => scheduler.withoutWrites('a schema', () => (actor ? parseItems(actor) : parseInput?.())),
    );
  } catch (error) {
    // Only this store can know that it holds the very object.
    if (error instanceof TidelogError && error.issues?.[0]?.message === REPEAT_ISSUE) throw error;
    // Whether the message is valid is for the writer to say. A patch may fail here only for want of its
    // item, and then a refusal is better than a loss, so all of its fields count as kept.
    if (fields) noteKeptFields(fields, fields, isKept);
  }
  return [...isKept.keys()].filter((pattern) => isKept.get(pattern));
}

/** The same part, which throws if a schema here strips one of the fields that the sender's keeps. */
export function withStripCheck(part: Accepted, fields: readonly unknown[]): Accepted {
  const { actor, message } = part;
  const kept = new Set(fields);
  const check = (input: unknown, output: unknown, subject: string): void => {
    // Of a command, the sender has parsed only the input.
    if (!actor) parsing.onParsed = undefined;
    const path = findLostField(input, output, kept);
    if (path) throw strippedFieldError(subject, path);
  };
  const run = (): unknown => {
    if (actor && (message.type === 'patch' || message.type === 'moveTo')) {
      // A field that was stripped on loading is still stored, until the item is written again.
      const item = presentItem(actor, message);
      check(storedFormOf(actor, item), item, actor.subject);
    }
    return observingParses(check, part.run);
  };
  return { ...part, run };
}

export function strippedFieldError(subject: string, path: PropertyKey[]): TidelogError {
  return new TidelogError(
    'INVALID_VALUE',
    `${subject}: the writer's schema would strip ${describePath(path)}, which the sender's keeps. ` +
      'Update or close the older program, and send it again.',
    { issues: [{ path, message: "The writer's schema does not know this field" }] },
  );
}
