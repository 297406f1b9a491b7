/**
 * Prevents a writer with an older schema from silently dropping a newer sender's fields.
 *
 * The sender parses the items of each message with its own schemas, and sends along the list of
 * fields that they keep. The writer refuses the call if its schema strips one of those. Nothing is
 * checked if either side has no schema.
 */
import { conform, parsing } from '../../collections/schema.js';
import { REPEAT_ISSUE, Reused } from '../../collections/transforms.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { ParsedMessage } from '../../store/call.js';
import type { Directory } from '../../store/directory.js';
import { storedFormOf } from '../../sync/binding.js';
import { findLostField, noteKeptFields } from '../../sync/fields.js';
import { entryAt, isKeyed } from '../../tree/entries.js';
import { isObject } from '../../util/built-ins.js';
import { describePath, TidelogError } from '../../util/errors.js';

/** Any message, seen through the fields that carry an item or identify one. */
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

/**
 * The item that was last sent to each collection. It stands in for the target of a patch that is
 * sent before that target has come back from the writer.
 */
const lastSent = /* @__PURE__ */ new WeakMap<AnyActor, unknown>();

/** Runs `work`, and calls `onParsed` with the input and output of each schema that it runs. */
function observingParses<R>(onParsed: typeof parsing.onParsed, work: () => R): R {
  const outer = parsing.onParsed;
  parsing.onParsed = onParsed;
  try {
    return work();
  } finally {
    parsing.onParsed = outer;
  }
}

/** Returns the existing item that a patch or a move writes again. */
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

/** The sender's side. Returns the patterns of the fields that its schemas keep in the message. */
export function keptFields(
  { message, actor, parseInput }: ParsedMessage,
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
    // Only the sender can tell that an item is the very object that a schema has already
    // transformed, so this error cannot be left to the writer.
    if (error instanceof TidelogError && error.issues?.[0]?.message === REPEAT_ISSUE) throw error;
    // The writer decides whether the message is valid. A patch may fail here only because its item
    // has not arrived. All of its fields then count as kept, since a refusal is better than silent
    // loss.
    if (fields) noteKeptFields(fields, fields, isKept);
  }
  return [...isKept.keys()].filter((pattern) => isKept.get(pattern));
}

/** The writer's side. Wraps `part` so that it throws if a schema here strips one of `fields`. */
export function withStripCheck(part: ParsedMessage, fields: readonly unknown[]): ParsedMessage {
  const { actor, message } = part;
  const kept = new Set(fields);
  const check = (input: unknown, output: unknown, subject: string): void => {
    // For a command, the sender has parsed only the input, so only the first parse is checked.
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
