import type { StandardSchemaV1 } from '@standard-schema/spec';
import { optional } from 'zod/mini';
import { isThenable } from '../util/callback.js';
import { describe, describePath, type Issue, TidelogError } from '../util/errors.js';
import { field, type Shape } from '../util/shape.js';
import { detach } from './recipe.js';
import { share } from './structure.js';

/** A zod schema, or any other synchronous Standard Schema. */
export type Schema<Input = unknown, Output = unknown> = StandardSchemaV1<Input, Output>;

export function isSchema(value: unknown): boolean {
  return typeof (value as Partial<Schema> | null)?.['~standard']?.validate === 'function';
}

export function schemaOption(): Shape[string] {
  return optional(field('a zod schema or another Standard Schema', isSchema));
}

const ISSUES_IN_MESSAGE = 3;

const UNSAID = {};

/** Lets replicas compare what two schemas keep of an item. The callback may throw to refuse it. */
export const parsing: {
  onParsed?: ((input: unknown, output: unknown, subject: string) => void) | undefined;
} = {};

/** Returns what to store for `input`. Errors name it by `role`, and by the key or index after that. */
export function conform(
  schema: Schema | undefined,
  input: unknown,
  subject: string,
  role: string,
  which: unknown = UNSAID,
): unknown {
  const value = detach(input, subject);
  if (!schema) return value;
  const result = schema['~standard'].validate(value);
  if (isThenable(result)) throw explainPromise(schema, value, result, subject);
  if (!result.issues) {
    parsing.onParsed?.(value, result.value, subject);
    return share(value, result.value);
  }
  const name = which === UNSAID ? role : `${role} ${describe(which)}`;
  throw misfit(`${subject}: ${name}`, value, result.issues.map(toIssue));
}

function misfit(head: string, value: unknown, issues: readonly Issue[]): TidelogError {
  const told = issues
    .slice(0, ISSUES_IN_MESSAGE)
    .map(({ path, message }) => `${describePath(path) || describe(value)}: ${message}`);
  if (issues.length > told.length) told.push(`${issues.length - told.length} more`);
  return new TidelogError(
    'INVALID_VALUE',
    `${head} does not fit the schema (${told.join('; ')}). Correct it and retry.`,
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
