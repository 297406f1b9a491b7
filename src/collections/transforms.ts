/**
 * Keeps a schema from transforming its own output a second time.
 *
 * Suppose that a schema multiplies `price` by 100. Editing another field validates the whole item
 * again, and would multiply the price again. That write must be refused. But a schema that trims a
 * name can safely run twice, and the only way to tell the two apart is to try. So when a schema
 * changes a value that a collection has held, the result is parsed once more. If that changes or
 * rejects it, the transform is not repeatable, and the write throws if it was applied to stored
 * data.
 */
import type { StandardSchemaV1 as Schema } from '@standard-schema/spec';
import { isObject, isPlainObjectOrArray } from '../util/built-ins.js';
import { isThenable } from '../util/callback.js';
import { describePath, TidelogError } from '../util/errors.js';
import { equal } from './structure.js';

type Path = PropertyKey[];

/**
 * Marks a value as a schema's output rather than new input. It wraps items that are moved, loaded
 * or edited.
 */
export class Reused {
  readonly value: unknown;
  /** For an edit: the item before the edit, and any fields that were given as new input. */
  readonly edit: { readonly base: unknown; readonly fields?: object | undefined } | undefined;
  /** For a move: the schema of the collection that the item leaves. */
  readonly from: Schema | undefined;

  constructor(value: unknown, edit?: Reused['edit'], from?: Schema) {
    this.value = value;
    this.edit = edit;
    this.from = from;
  }
}

/** Wraps the result of editing `base`. Returns `base` itself if the edit has changed nothing. */
export function edited(base: unknown, value: unknown, fields?: object): unknown {
  return Object.is(base, value) ? base : new Reused(value, { base, fields });
}

/** Wraps an item that is moving out of a collection with the schema `from`. */
export function moved(value: unknown, from: Schema | undefined): Reused {
  return new Reused(value, undefined, from);
}

/**
 * For each object in a transformed item, the schema that produced it and the input of the whole
 * item.
 */
const origins = /* @__PURE__ */ new WeakMap<object, { schema: Schema; input: unknown }>();
/** The schemas whose transforms have changed an item. Other schemas need no checks. */
export const transforming = /* @__PURE__ */ new WeakSet<Schema>();

/** Records that `schema` produced `item`, and every object in it, from `input`. */
export function noteOrigin(item: unknown, schema: Schema, input: unknown): void {
  if (!Object.is(item, input)) transforming.add(schema);
  const origin = { schema, input };
  const parts = [item];
  for (const part of parts) {
    if (!isObject(part) || origins.has(part)) continue;
    origins.set(part, origin);
    if (isPlainObjectOrArray(part)) for (const inner of Object.values(part)) parts.push(inner);
  }
}

/**
 * Parses an item that `schema` has produced, and returns the path at which that changes or rejects
 * it. A field that differs on every parse of the same input, such as a timestamp, does not count,
 * because it is regenerated rather than transformed twice.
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

/**
 * Checks new input that the schema has changed into `item`. Throws if the input contains earlier
 * output, which has now been transformed again.
 */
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

/** Like `checkInput`, for the fields of a patch, which have been decoded into `item`. */
export function checkFields(
  schema: Schema,
  fields: object,
  item: unknown,
  name: () => string,
): void {
  const path = findHeldPart(schema, fields, item);
  if (path) throw transformedTwice(name(), path);
}

/**
 * Checks a reused `value` that the schema has changed into `item`. Throws if that has repeated a
 * transform.
 */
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
    // A recipe edits output, so a transform of what it wrote is a repeat too. The exception is a
    // schema that rejects its own output: since it accepted this value, the recipe wrote input.
    path = findChange(value, item, edit?.base) ?? (repeat.isRejected ? undefined : repeat.path);
  }
  if (path) throw transformedTwice(name(), path);
}

/**
 * Checks a reused value that the schema has rejected. Throws a clearer error if what it rejected is
 * a transform's output.
 */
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

/** Parses a value. Returns the output, or else the path of the first issue. */
function attempt(schema: Schema, value: unknown): { value?: unknown; rejectedAt?: Path } {
  const result = schema['~standard'].validate(value) as Schema.Result<unknown>;
  // zod returns a promise if a transform throws.
  if (isThenable(result)) {
    result.then(undefined, () => undefined);
    return { rejectedAt: [] };
  }
  return result.issues ? { rejectedAt: pathOf(result.issues[0]) } : result;
}

/** Returns an issue's path as plain keys. A validator may wrap each step in an object. */
export function pathOf(issue: Schema.Issue | undefined): Path {
  return Array.from(issue?.path ?? [], (step) => (typeof step === 'object' ? step.key : step));
}

/**
 * Returns a path at which `value` was changed into `item` just as `maker`, the schema that produced
 * it, would change it. Any other change comes from a different transform, and is no repeat.
 */
function findSameChange(maker: Schema, value: unknown, item: unknown): Path | undefined {
  return findChange(item, value, attempt(maker, value).value);
}

/**
 * Returns the path of an object in `input` that this schema produced earlier, and has now changed
 * again.
 */
function findHeldPart(
  schema: Schema,
  input: unknown,
  item: unknown,
  seen = new Set<unknown>(),
): Path | undefined {
  if (input === item || !isPlainObjectOrArray(input) || !isObject(item) || seen.has(input))
    return undefined;
  if (origins.get(input)?.schema === schema) return looksSame(input, item) ? undefined : [];
  seen.add(input);
  return findIn(input, (name) => findHeldPart(schema, input[name], item[name], seen));
}

/**
 * Returns a path at which `after` differs from `before`, while `reference` is the same as `before`.
 */
function findChange(
  before: unknown,
  after: unknown,
  reference: unknown,
  seen = new Set<unknown>(),
): Path | undefined {
  if (seen.has(before) || looksSame(before, after)) return undefined;
  if (
    !(
      isPlainObjectOrArray(before) &&
      isPlainObjectOrArray(after) &&
      isPlainObjectOrArray(reference)
    )
  ) {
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

/**
 * Like `equal`, but compares class instances by their string and JSON forms, since a transform may
 * create a new instance each time.
 */
function looksSame(a: unknown, b: unknown): boolean {
  return equal(a, b, (instance) => {
    try {
      return isObject(instance) && !isPlainObjectOrArray(instance)
        ? String(instance) + JSON.stringify(instance)
        : instance;
    } catch {
      return String(instance);
    }
  });
}
