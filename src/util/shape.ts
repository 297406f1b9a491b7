/** Checks of the plain records that callers hand in: messages, options and meta. */
import { type core, custom, optional, safeParse, strictObject, type ZodMiniType } from 'zod/mini';
import { describe, describePath, type ErrorCode, TidelogError } from './errors.js';

/** The allowed fields. A field's zod error text says what it must be: "a number". */
export type Shape = Readonly<Record<string, ZodMiniType>>;

/** Returns a shallow copy of `input`, or throws, with `subject` at the head of the message. */
export type Parser<T> = (input: unknown, subject: string) => T;

export function field(expected: string, test: (value: unknown) => boolean): ZodMiniType {
  return custom(test, expected);
}

/** Checks each item of an array field. zod's own array and tuple would add a kilobyte to every bundle. */
export function everyItem(
  expected: string,
  test: (item: unknown) => boolean,
): core.CheckFn<unknown> {
  return ({ value, issues }) => {
    const index = (value as unknown[]).findIndex((item) => !test(item));
    if (index >= 0) issues.push({ code: 'custom', input: value, path: [index], message: expected });
  };
}

export function isStringArray(value: unknown): boolean {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

export const stringField = (expected = 'a string'): ZodMiniType =>
  field(expected, (value) => typeof value === 'string');
export const optionalString = (): ZodMiniType => optional(stringField());
export const optionalBoolean = (): ZodMiniType =>
  optional(field('true or false', (value) => typeof value === 'boolean'));
export const optionalFunction = (): ZodMiniType =>
  optional(field('a function', (value) => typeof value === 'function'));

export function optionalLimit(least: number): ZodMiniType {
  const isLimit = (value: unknown): boolean =>
    value === Infinity || (Number.isInteger(value) && (value as number) >= least);
  return optional(field(`a whole number from ${least} up, or Infinity`, isLimit));
}

/**
 * Unknown fields are refused, because a misspelt one would otherwise do nothing in silence.
 * The schema is built at first use, so that loading a module has no side effect.
 */
export function parser<T>(code: ErrorCode, getShape: () => Shape): Parser<T> {
  let schema: ReturnType<typeof strictObject<Shape>> | undefined;
  return (input: unknown, subject: string): T => {
    schema ??= strictObject(getShape());
    const result = safeParse(schema, input);
    if (result.success) return result.data as T;
    const problem = explain(result.error.issues[0] as core.$ZodIssue, input, schema.shape);
    throw new TidelogError(code, `${subject}: ${problem}.`);
  };
}

function explain(issue: core.$ZodIssue, input: unknown, shape: Shape): string {
  if (issue.code === 'unrecognized_keys') {
    return `unknown field ${describe(issue.keys[0])}. Use only ${Object.keys(shape).join(', ')}`;
  }
  const name = issue.path[0];
  if (name === undefined) return `expected an object, but got ${describe(input)}`;
  const record = input as Record<PropertyKey, unknown>;
  if (!(name in record)) return `the field ${describe(name)} is missing. Add it`;
  const found = issue.path.length === 1 ? `, but is ${describe(record[name])}` : '';
  return `${describePath(issue.path)} must be ${issue.message}${found}`;
}
