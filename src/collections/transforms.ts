/**
 * Keeps a schema with a one-way transform from being applied to what it has made already.
 *
 * Whether a transform may be repeated shows only by trying: trimming may, and multiplying may not. So an
 * item that its schema has changed is parsed once more, but only where it would be parsed again anyway.
 */
import type { StandardSchemaV1 as Schema } from '@standard-schema/spec';
import type { Fields } from '../util/built-ins.js';
import { isPlainObject } from '../util/built-ins.js';
import { isThenable } from '../util/callback.js';
import { describePath, TidelogError } from '../util/errors.js';
import { equal } from './structure.js';

type Path = PropertyKey[];

/** A value that is no fresh input, since a schema has made it, or the item that it comes from. */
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

export function moved(value: unknown, from: Schema | undefined): unknown {
  return from ? new Reused(value, undefined, from) : value;
}

/** For each item that a transform has made, the schema and its input. */
export const origins = /* @__PURE__ */ new WeakMap<object, { schema: Schema; input: unknown }>();
/** The schemas whose transforms have changed an item. No other needs to be checked. */
export const transforming = /* @__PURE__ */ new WeakSet<Schema>();

export function noteOrigin(item: unknown, schema: Schema, input: unknown): void {
  if (Object(item) === item) origins.set(item as object, { schema, input });
  if (!Object.is(item, input)) transforming.add(schema);
}

/** What a schema says of a value, where only a failure is of interest and not its reason. */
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

/**
 * Where a schema changes or rejects an item that it has made. A field that differs on every parse, such
 * as a time stamp, is not transformed twice but made afresh, and does not count.
 */
export function findRepeat(
  schema: Schema,
  item: unknown,
): { path: Path; isRejected: boolean } | undefined {
  const { value, rejectedAt } = attempt(schema, item);
  if (rejectedAt) return { path: rejectedAt, isRejected: true };
  if (equal(item, value)) return undefined;
  const origin = origins.get(item as object);
  const control = origin ? attempt(schema, origin.input).value : item;
  const path = findChange(item, value, control);
  return path && { path, isRejected: false };
}

/** Throws if parsing `value` into `item` has transformed a part a second time. */
export function checkOnce(
  schema: Schema,
  value: unknown,
  item: unknown,
  { edit, from }: Reused,
  name: string,
): void {
  const repeat = (edit || from) && findRepeat(schema, item);
  if (!repeat) return;
  let path: Path | undefined;
  // A moved item may meet another transform than its source's, which is then its first.
  if (from) path = findChange(item, value, attempt(from, value).value);
  else if (edit?.fields) {
    const withoutGiven = Object.entries(edit.base as object).filter(
      ([field]) => !(field in (edit.fields as object)),
    );
    path = findChange(value, item, Object.fromEntries(withoutGiven));
  } else {
    // What a recipe writes is output too, unless the schema could never have given it.
    path = findChange(value, item, edit?.base) ?? (repeat.isRejected ? undefined : repeat.path);
  }
  if (path) throw transformedTwice(name, path);
}

/** For a value that has been rejected. It throws if the item was rejected just so before it was reused. */
export function checkRejection(
  schema: Schema,
  value: unknown,
  { edit, from }: Reused,
  name: string,
): void {
  const maker = from ?? schema;
  if (!(edit || from) || !transforming.has(maker)) return;
  const path = attempt(maker, edit ? edit.base : value).rejectedAt;
  if (path && equal(path, attempt(schema, value).rejectedAt)) throw transformedTwice(name, path);
}

/** The path of a part that differs in `after`, among those in which `before` and `control` agree. */
function findChange(
  before: unknown,
  after: unknown,
  control: unknown,
  seen = new Set<unknown>(),
): Path | undefined {
  if (seen.has(before) || equal(before, after)) return undefined;
  const all = [before, after, control];
  if (!all.every(isPlainObject) && !all.every(Array.isArray)) {
    return equal(before, control) ? [] : undefined;
  }
  seen.add(before);
  const [a, b, c] = all as [Fields, Fields, Fields];
  for (const name of Object.keys({ ...a, ...b })) {
    const rest = findChange(a[name], b[name], c[name], seen);
    if (rest) return [Array.isArray(before) ? Number(name) : name, ...rest];
  }
  return undefined;
}

export function transformedTwice(head: string, path: Path, when = ''): TidelogError {
  return new TidelogError(
    'INVALID_VALUE',
    `${head} would be transformed a second time${path.length > 0 ? ` at ${describePath(path)}` : ''}${when}. ` +
      'Use z.codec in place of the transform, or transform the input before you write it.',
    { issues: [{ path, message: 'The schema does not accept its own output unchanged' }] },
  );
}
