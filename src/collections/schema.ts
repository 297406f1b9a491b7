import type { StandardSchemaV1 } from '@standard-schema/spec';
import { optional } from 'zod/mini';
import { isThenable } from '../util/callback.js';
import { describe, describePath, type Issue, TidelogError } from '../util/errors.js';
import { field, type Shape } from '../util/shape.js';
import { traitsOf, withDecodedFields } from './codecs.js';
import { detach } from './recipe.js';
import { share } from './structure.js';
import { checkOnce, checkRejection, noteOrigin, origins, Reused } from './transforms.js';

/** A zod schema, or any other synchronous Standard Schema. */
export type Schema<Input = unknown, Output = unknown> = StandardSchemaV1<Input, Output>;

export function isSchema(value: unknown): boolean {
  return typeof (value as Partial<Schema> | null)?.['~standard']?.validate === 'function';
}

export function schemaOption(): Shape[string] {
  return optional(field('a zod schema or another Standard Schema', isSchema));
}

const ISSUES_IN_MESSAGE = 3;

export const RETRY_ADVICE = 'Correct it and retry.';

const UNSAID = {};
const REJECTED = {};
const NO_EDIT = { base: undefined, fields: undefined };

/** Lets replicas compare what two schemas keep of an item. The callback may throw to refuse it. */
export const parsing: {
  onParsed?: ((input: unknown, output: unknown, subject: string) => void) | undefined;
} = {};

/**
 * Returns what to store for `input`, which may be `Reused`. Errors name it by `role`, and by the key or
 * index after that.
 */
export function conform(
  schema: Schema | undefined,
  input: unknown,
  subject: string,
  role: string,
  which: unknown = UNSAID,
): unknown {
  const reused = input instanceof Reused ? input : undefined;
  const value = detach(reused ? reused.value : input, subject);
  return schema ? parse(schema, value, reused, subject, role, which) : value;
}

function parse(
  schema: Schema,
  given: unknown,
  reused: Reused | undefined,
  subject: string,
  role: string,
  which: unknown,
): unknown {
  // What comes from a collection whose schema has no codec is still encoded.
  const isOutput = reused && (!reused.from || hasCodec(reused.from));
  const parser = isOutput ? traitsOf(schema).forOutput : schema;
  const { base, fields } = reused?.edit ?? NO_EDIT;
  const value =
    fields && parser !== schema
      ? withDecodedFields(schema, base as object, detach(fields, subject) as object)
      : given;
  const result = validate(parser, value, subject);
  const item = result.issues ? REJECTED : share(value, result.value);
  const isTransformed = !Object.is(item, value) && traitsOf(schema).mayTransform;

  // The caller may have passed on an item that a collection holds.
  const from = isTransformed && !reused ? origins.get(value as object)?.schema : undefined;
  if (from) return parse(schema, value, new Reused(value, undefined, from), subject, role, which);
  if (result.issues) {
    const { forOutput } = traitsOf(schema);
    const isDecoded = parser !== forOutput && !validate(forOutput, value, subject).issues;
    if (isDecoded) return parse(schema, value, new Reused(value), subject, role, which);
    const name = nameOf(subject, role, which);
    if (reused && isTransformed) checkRejection(parser, value, reused, name);
    throw misfit(name, value, result.issues.map(toIssue));
  }
  parsing.onParsed?.(value, result.value, subject);
  if (isTransformed || parser !== schema) noteOrigin(item, schema, value);
  if (isTransformed && reused)
    checkOnce(traitsOf(schema).forOutput, value, item, reused, nameOf(subject, role, which));
  return item;
}

function nameOf(subject: string, role: string, which: unknown): string {
  return `${subject}: ${which === UNSAID ? role : `${role} ${describe(which)}`}`;
}

function hasCodec(schema: Schema): boolean {
  return traitsOf(schema).forOutput !== schema;
}

function validate(
  schema: Schema,
  value: unknown,
  subject: string,
): StandardSchemaV1.Result<unknown> {
  const result = schema['~standard'].validate(value);
  if (isThenable(result)) throw explainPromise(schema, value, result, subject);
  return result as StandardSchemaV1.Result<unknown>;
}

function misfit(head: string, value: unknown, issues: readonly Issue[]): TidelogError {
  const told = issues
    .slice(0, ISSUES_IN_MESSAGE)
    .map(({ path, message }) => `${describePath(path) || describe(value)}: ${message}`);
  if (issues.length > told.length) told.push(`${issues.length - told.length} more`);
  return new TidelogError(
    'INVALID_VALUE',
    `${head} does not fit the schema (${told.join('; ')}). ${RETRY_ADVICE}`,
    { issues },
  );
}

/** Keeps the validator's own fields, such as zod's `code`. */
function toIssue(issue: StandardSchemaV1.Issue): Issue {
  const path = Array.from(issue.path ?? [], (step) => (typeof step === 'object' ? step.key : step));
  return { ...issue, message: issue.message, path };
}

/**
 * zod answers with a promise for an async schema, and also when one of the user's own checks
 * throws. Its `safeParse` tells the two apart, and gives up the user's error.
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
