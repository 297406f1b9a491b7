/**
 * Keeps a schema from transforming what it has made already.
 *
 * Whether a transform may be repeated shows only by trying: trimming may, and multiplying may not. So when
 * a schema changes a value that a collection has held, the result is parsed once more to find out.
 */
import type { StandardSchemaV1 as Schema } from '@standard-schema/spec';
import { type Fields, isObject, isPlainObject } from '../util/built-ins.js';
import { isThenable } from '../util/callback.js';
import { describePath, TidelogError } from '../util/errors.js';
import { equal } from './structure.js';

type Path = PropertyKey[];

/** Marks a value as a schema's output, where a write would take it for input: a moved, loaded or edited item. */
export class Reused {
  readonly value: unknown;
  /** Of an edit: the item before it, and the fields that were given as fresh input, if any were. */
  readonly edit: { readonly base: unknown; readonly fields?: object | undefined } | undefined;
  /** Of a move: the schema of the collection that it leaves. */
  readonly from: Schema | undefined;

  constructor(value: unknown, edit?: Reused['edit'], from?: Schema) {
    this.value = value;
    this.edit = edit;
    this.from = from;
  }
}

/** Returns `base` itself if the edit has changed nothing. */
export function edited(base: unknown, value: unknown, fields?: object): unknown {
  return Object.is(base, value) ? base : new Reused(value, { base, fields });
}

export function moved(value: unknown, from: Schema | undefined): Reused {
  return new Reused(value, undefined, from);
}

/** For each object in an item that a transform has made, the schema and the whole item's input. */
const origins = /* @__PURE__ */ new WeakMap<object, { schema: Schema; input: unknown }>();
/** The schemas whose transforms have changed an item. No other needs to be checked. */
export const transforming = /* @__PURE__ */ new WeakSet<Schema>();

export function noteOrigin(item: unknown, schema: Schema, input: unknown): void {
  if (!Object.is(item, input)) transforming.add(schema);
  const origin = { schema, input };
  const parts = [item];
  for (const part of parts) {
    if (!isObject(part) || origins.has(part)) continue;
    origins.set(part, origin);
    if (isContainer(part)) for (const inner of Object.values(part)) parts.push(inner);
  }
}

/**
 * Where a schema changes or rejects an item that it has made. A field that comes out differently from the
 * same input, such as a time stamp, is not transformed twice but made afresh, and does not count.
 */
export function findRepeat(
  schema: Schema,
  item: unknown,
): { path: Path; isRejected: boolean } | undefined {
  const { value, rejectedAt } = attempt(schema, item);
  if (rejectedAt) return { path: rejectedAt, isRejected: true };
  if (looksSame(item, value)) return undefined;
  const origin = origins.get(item as object);
  const path = findChange(item, value, origin ? attempt(schema, origin.input).value : item);
  return path && { path, isRejected: false };
}

/** For input that the schema has changed into `item`. Throws if a collection holds a part that was changed. */
export function checkInput(
  schema: Schema,
  input: unknown,
  item: unknown,
  name: () => string,
): void {
  const from = origins.get(input as object)?.schema;
  const path = from ? findSameChange(from, input, item) : findHeldPart(schema, input, item);
  if (path && findRepeat(schema, item)) throw transformedTwice(name(), path);
}

/** The same for the fields of a patch, which have been decoded into `item`. */
export function checkFields(
  schema: Schema,
  fields: object,
  item: unknown,
  name: () => string,
): void {
  const path = findHeldPart(schema, fields, item);
  if (path) throw transformedTwice(name(), path);
}

/** For a reused `value` that the schema has changed into `item`. Throws if that has repeated a transform. */
export function checkReused(
  schema: Schema,
  value: unknown,
  item: unknown,
  { edit, from: source }: Reused,
  name: () => string,
): void {
  const from = edit ? undefined : (origins.get(value as object)?.schema ?? source);
  if (!edit && !from) return;
  const repeat = findRepeat(schema, item) ?? (edit && findRepeat(schema, edit.base));
  if (!repeat) return;
  let path: Path | undefined;
  if (from) path = findSameChange(from, value, item);
  else if (edit?.fields) {
    const kept = Object.entries(edit.base as object).filter(
      ([field]) => !(field in (edit.fields as object)),
    );
    path = findChange(value, item, Object.fromEntries(kept));
  } else {
    // A recipe writes output. But if the schema rejects its output, what it has accepted here was input.
    path = findChange(value, item, edit?.base) ?? (repeat.isRejected ? undefined : repeat.path);
  }
  if (path) throw transformedTwice(name(), path);
}

/** For a value that the schema has rejected. Throws a clearer error if the fault is a transform's output. */
export function checkRejection(schema: Schema, value: unknown, reused: Reused, name: string): void {
  const { edit, from } = reused;
  const maker = from ?? schema;
  if (!edit && !from) return;
  const held = edit ? edit.base : value;
  const isMade = origins.has(held as object) || transforming.has(maker);
  const path = isMade && attempt(maker, held).rejectedAt;
  if (path && equal(path, attempt(schema, value).rejectedAt)) throw transformedTwice(name, path);
}

export const REPEAT_ISSUE = 'The schema does not accept its own output unchanged';

export function transformedTwice(head: string, path: Path, when = ''): TidelogError {
  const place = path.length > 0 ? ` in "${describePath(path)}"` : '';
  return new TidelogError(
    'INVALID_VALUE',
    `${head} would be transformed a second time${place}${when}. Use z.codec in place of a one-way ` +
      'transform, and edit what a codec has decoded with update, or encode it with z.encode.',
    { issues: [{ path, message: REPEAT_ISSUE }] },
  );
}

/** Parses a value, and tells only where it failed if it did. */
function attempt(schema: Schema, value: unknown): { value?: unknown; rejectedAt?: Path } {
  const result = schema['~standard'].validate(value) as Schema.Result<unknown>;
  // zod answers with a promise if a transform throws.
  if (isThenable(result)) {
    result.then(undefined, () => undefined);
    return { rejectedAt: [] };
  }
  if (!result.issues) return result;
  const path = result.issues[0]?.path ?? [];
  return { rejectedAt: Array.from(path, (step) => (typeof step === 'object' ? step.key : step)) };
}

/** Where `value` has been changed just as the schema that made it would change it. Any other change is a first. */
function findSameChange(maker: Schema, value: unknown, item: unknown): Path | undefined {
  return findChange(item, value, attempt(maker, value).value);
}

/** Where `input` has an object that this schema has made, and has now changed. */
function findHeldPart(
  schema: Schema,
  input: unknown,
  item: unknown,
  seen = new Set<unknown>(),
): Path | undefined {
  if (input === item || !isContainer(input) || !isObject(item) || seen.has(input)) return undefined;
  if (origins.get(input)?.schema === schema) return looksSame(input, item) ? undefined : [];
  seen.add(input);
  return findIn(input, (name) => findHeldPart(schema, input[name], item[name], seen));
}

/** Where `after` differs from `before`. A part counts only if `reference` has it just as `before` does. */
function findChange(
  before: unknown,
  after: unknown,
  reference: unknown,
  seen = new Set<unknown>(),
): Path | undefined {
  if (seen.has(before) || looksSame(before, after)) return undefined;
  if (!(isContainer(before) && isContainer(after) && isContainer(reference))) {
    return looksSame(before, reference) ? [] : undefined;
  }
  seen.add(before);
  const all = Array.isArray(before) ? before : { ...before, ...after };
  const path = findIn(all, (name) => findChange(before[name], after[name], reference[name], seen));
  const isResized = Array.isArray(before) && before.length !== after.length;
  return path ?? (isResized && looksSame(before, reference) ? [] : undefined);
}

function findIn(container: object, find: (name: string) => Path | undefined): Path | undefined {
  for (const name of Object.keys(container)) {
    const rest = find(name);
    if (rest) return [Array.isArray(container) ? Number(name) : name, ...rest];
  }
  return undefined;
}

function isContainer(value: unknown): value is Fields {
  return isPlainObject(value) || Array.isArray(value);
}

/** A transform may make a new instance each time, so instances are compared by what they show of themselves. */
function looksSame(a: unknown, b: unknown): boolean {
  return equal(a, b, (instance) => {
    try {
      return isObject(instance) && !isContainer(instance)
        ? String(instance) + JSON.stringify(instance)
        : instance;
    } catch {
      return String(instance);
    }
  });
}
