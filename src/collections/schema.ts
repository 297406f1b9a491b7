import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isThenable } from '../util/callback.js';
import { describe, describePath, type Issue, TidelogError } from '../util/errors.js';
import { field, optional, type Shape } from '../util/shape.js';
import { decodeFields, traitsOf } from './codecs.js';
import { detach } from './recipe.js';
import { share } from './structure.js';
import {
  checkFields,
  checkInput,
  checkRejection,
  checkReused,
  noteOrigin,
  Reused,
} from './transforms.js';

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

type Result = StandardSchemaV1.Result<unknown>;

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
  if (!schema) return value;
  // Nearly every write ends in this block: a schema that changes nothing cannot have repeated a transform.
  let result: Result | undefined;
  if (!reused || traitsOf(schema).forOutput === schema) {
    result = validate(schema, value, subject);
    if (!result.issues) {
      const item = share(value, result.value);
      if (Object.is(item, value) || !traitsOf(schema).mayTransform) {
        parsing.onParsed?.(value, result.value, subject);
        return item;
      }
    }
  }
  return conformWithChecks({ schema, value, reused, subject, role, which }, result);
}

interface Parse {
  readonly schema: Schema;
  readonly value: unknown;
  readonly reused: Reused | undefined;
  readonly subject: string;
  readonly role: string;
  readonly which: unknown;
}

/** For a value that has been rejected or transformed, or that has decoded parts and so has no `result` yet. */
function conformWithChecks(parse: Parse, parsed: Result | undefined): unknown {
  const { schema, reused, subject, role, which } = parse;
  const name = (): string =>
    `${subject}: ${which === UNSAID ? role : `${role} ${describe(which)}`}`;
  const { forOutput } = traitsOf(schema);
  const value = parsed ? parse.value : withDecodedFields(parse, name);
  const result = parsed ?? validate(forOutput, value, subject);
  if (result.issues) {
    if (reused) checkRejection(forOutput, value, reused, name());
    throw misfit(name(), value, result.issues.map(toIssue));
  }
  parsing.onParsed?.(value, result.value, subject);
  const item = share(value, result.value);
  noteOrigin(item, schema, value);
  if (Object.is(item, value)) return item;
  if (reused) checkReused(forOutput, value, item, reused, name);
  else checkInput(schema, value, item, name);
  return item;
}

/** The fields of a patch are input, while the rest of the item is output. */
function withDecodedFields({ schema, value, reused, subject }: Parse, name: () => string): unknown {
  const { base, fields: given } = reused?.edit ?? {};
  if (!given) return value;
  const fields = detach(given, subject) as object;
  const result = decodeFields(schema, value as object, base, fields);
  if (result.issues) throw misfit(name(), value, result.issues.map(toIssue));
  checkFields(schema, fields, result.value, name);
  return result.value;
}

function validate(schema: Schema, value: unknown, subject: string): Result {
  const result = schema['~standard'].validate(value);
  if (isThenable(result)) throw explainPromise(schema, value, result, subject);
  return result as Result;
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
