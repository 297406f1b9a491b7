/**
 * Validates items against a collection's schema. Every item that is stored goes through `conform`.
 *
 * - The schema's output is stored, but the input's own objects are kept wherever they equal it.
 * - A value that a collection has held is not transformed again. `codecs.ts` skips the decoding,
 *   and `transforms.ts` refuses a write that would repeat any other transform.
 */

import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isThenable } from '../util/callback.js';
import { describe, describePath, type Issue, TidelogError } from '../util/errors.js';
import { type FieldRules, field, optional } from '../util/shape.js';
import { decodeFields, traitsOf } from './codecs.js';
import { withoutDrafts } from './recipe.js';
import { reuseEqualParts } from './structure.js';
import {
  checkFields,
  checkInput,
  checkRejection,
  checkReused,
  noteOrigin,
  pathOf,
  Reused,
} from './transforms.js';

/** A zod schema, or any other synchronous Standard Schema. */
export type Schema<Input = unknown, Output = unknown> = StandardSchemaV1<Input, Output>;

export function isSchema(value: unknown): boolean {
  return typeof (value as Partial<Schema> | null)?.['~standard']?.validate === 'function';
}

export function schemaOption(): FieldRules[string] {
  return optional(field('a zod schema or another Standard Schema', isSchema));
}

const ISSUES_IN_MESSAGE = 3;

export const RETRY_ADVICE = 'Correct it and retry.';

/** The default of `position`. `undefined` would not do, since it can be a key. */
const NO_POSITION = {};

type Result = StandardSchemaV1.Result<unknown>;

/**
 * A hook with which replicas compare the fields that two schemas keep. It may throw to refuse the
 * item.
 */
export const parsing: {
  onParsed?: ((input: unknown, output: unknown, subject: string) => void) | undefined;
} = {};

/**
 * Validates `input`, which may be wrapped in `Reused`, and returns the value to store. An error
 * names the value by `role`, followed by its key or index in `position`.
 */
export function conform(
  schema: Schema | undefined,
  input: unknown,
  subject: string,
  role: string,
  position: unknown = NO_POSITION,
): unknown {
  const reused = input instanceof Reused ? input : undefined;
  const value = withoutDrafts(reused ? reused.value : input, subject);
  if (!schema) return value;
  // Nearly every write returns from this block. A schema that changed nothing cannot have repeated
  // a transform.
  let result: Result | undefined;
  if (!reused || traitsOf(schema).forOutput === schema) {
    result = validate(schema, value, subject);
    if (!result.issues) {
      const item = reuseEqualParts(value, result.value);
      if (Object.is(item, value) || !traitsOf(schema).mayTransform) {
        parsing.onParsed?.(value, result.value, subject);
        return item;
      }
    }
  }
  return conformWithChecks({ schema, value, reused, subject, role, position }, result);
}

interface ParseContext {
  readonly schema: Schema;
  readonly value: unknown;
  readonly reused: Reused | undefined;
  readonly subject: string;
  readonly role: string;
  readonly position: unknown;
}

/**
 * The slow path of `conform`, for a value that the schema has rejected or transformed. It also
 * takes a reused value of a schema with codecs, which has not been `parsed` yet.
 */
function conformWithChecks(context: ParseContext, parsed: Result | undefined): unknown {
  const { schema, reused, subject, role, position } = context;
  const name = (): string =>
    `${subject}: ${position === NO_POSITION ? role : `${role} ${describe(position)}`}`;
  const { forOutput } = traitsOf(schema);
  const value = parsed ? context.value : withDecodedFields(context, name);
  const result = parsed ?? validate(forOutput, value, subject);
  if (result.issues) {
    if (reused) checkRejection(forOutput, value, reused, name());
    throw schemaError(name(), value, result.issues.map(toIssue));
  }
  parsing.onParsed?.(value, result.value, subject);
  const item = reuseEqualParts(value, result.value);
  noteOrigin(item, schema, value);
  if (Object.is(item, value)) return item;
  if (reused) checkReused(forOutput, value, item, reused, name);
  else checkInput(schema, value, item, name);
  return item;
}

/**
 * Decodes the fields of a patch. They are the schema's input, while the rest of the item is its
 * output.
 */
function withDecodedFields(
  { schema, value, reused, subject }: ParseContext,
  name: () => string,
): unknown {
  const { base, fields: given } = reused?.edit ?? {};
  if (!given) return value;
  const fields = withoutDrafts(given, subject) as object;
  const result = decodeFields(schema, value as object, base, fields);
  if (result.issues) throw schemaError(name(), value, result.issues.map(toIssue));
  checkFields(schema, fields, result.value, name);
  return result.value;
}

function validate(schema: Schema, value: unknown, subject: string): Result {
  const result = schema['~standard'].validate(value);
  if (isThenable(result)) throw explainPromise(schema, value, result, subject);
  return result as Result;
}

function schemaError(head: string, value: unknown, issues: readonly Issue[]): TidelogError {
  const shown = issues
    .slice(0, ISSUES_IN_MESSAGE)
    .map(({ path, message }) => `${describePath(path) || describe(value)}: ${message}`);
  if (issues.length > shown.length) shown.push(`${issues.length - shown.length} more`);
  return new TidelogError(
    'INVALID_VALUE',
    `${head} does not fit the schema (${shown.join('; ')}). ${RETRY_ADVICE}`,
    { issues },
  );
}

/** Keeps the validator's own fields, such as zod's `code`. */
function toIssue(issue: StandardSchemaV1.Issue): Issue {
  return { ...issue, message: issue.message, path: pathOf(issue) };
}

/**
 * Returns the error to throw for a schema that returned a promise. zod does that for an async
 * schema, but also when one of the application's checks throws. Its `safeParse` tells the two
 * apart, by rethrowing the application's error.
 */
function explainPromise(
  schema: Schema,
  value: unknown,
  result: PromiseLike<unknown>,
  subject: string,
): unknown {
  result.then(undefined, () => undefined);
  try {
    (schema as { safeParse?(value: unknown): unknown }).safeParse?.(value);
  } catch (error) {
    if (!(error instanceof Error && error.message.includes('synchronous parse'))) return error;
  }
  return new TidelogError(
    'ASYNC_IN_TRANSACTION',
    `${subject}: a schema must not be async. Run async checks first, then write.`,
  );
}
