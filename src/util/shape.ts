/** Checks of the plain records that callers hand in: messages, options and meta. */
import { describe, type ErrorCode, TidelogError } from './errors.js';

/** What one field of a record may hold. */
export interface Field {
  /** What it must be, for the error message: "a number". */
  readonly expected: string;
  readonly test: (value: unknown) => boolean;
  /** Whether it may be missing or `undefined`. */
  readonly isOptional?: boolean;
  /** Returns what to keep of a value that has passed the test. */
  readonly copy?: (value: never) => unknown;
  /** What each item must be, if the value or its copy is an array. */
  readonly item?: Field;
}

/** The allowed fields. */
export type Shape = Readonly<Record<string, Field>>;

/** Returns a shallow copy of `input`, or throws, with `subject` at the head of the message. */
export type Parser<T> = (input: unknown, subject: string) => T;

export function field(
  expected: string,
  test: Field['test'],
  more?: Pick<Field, 'copy' | 'item'>,
): Field {
  return { expected, test, ...more };
}

export function optional(required: Field): Field {
  return { ...required, isOptional: true };
}

/** Any value, even `undefined`, but the field must be there. */
export function unknown(): Field {
  return field('anything', () => true);
}

export function isStringArray(value: unknown): boolean {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

export const stringField = (expected = 'a string'): Field =>
  field(expected, (value) => typeof value === 'string');
export const optionalString = (): Field => optional(stringField());
export const optionalBoolean = (): Field =>
  optional(field('true or false', (value) => typeof value === 'boolean'));
export const optionalFunction = (): Field =>
  optional(field('a function', (value) => typeof value === 'function'));

export function optionalLimit(least: number): Field {
  const isLimit = (value: unknown): boolean =>
    value === Infinity || (Number.isInteger(value) && (value as number) >= least);
  return optional(field(`a whole number from ${least} up, or Infinity`, isLimit));
}

/**
 * Unknown fields are refused, because a misspelt one would otherwise do nothing in silence.
 * Inherited fields count as the record's own. The shape is built at first use, so that loading a
 * module has no side effect.
 */
export function parser<T>(code: ErrorCode, getShape: () => Shape): Parser<T> {
  let shape: Shape | undefined;
  return (input: unknown, subject: string): T => {
    shape ??= getShape();
    const refuse = (problem: string): never => {
      throw new TidelogError(code, `${subject}: ${problem}.`);
    };
    if (typeof input !== 'object' || input === null || Array.isArray(input)) {
      return refuse(`expected an object, but got ${describe(input)}`);
    }
    const parsed: Record<string, unknown> = {};
    for (const name of Object.keys(shape)) {
      const rule = shape[name] as Field;
      if (name in input) parsed[name] = parseField(rule, name, input[name as never], refuse);
      else if (!rule.isOptional) refuse(`the field ${describe(name)} is missing. Add it`);
    }
    for (const name in input) {
      if (Object.hasOwn(shape, name)) continue;
      refuse(`unknown field ${describe(name)}. Use only ${Object.keys(shape).join(', ')}`);
    }
    return parsed as T;
  };
}

function parseField(
  rule: Field,
  name: string,
  value: unknown,
  refuse: (problem: string) => never,
): unknown {
  if (value === undefined && rule.isOptional) return value;
  if (!rule.test(value)) refuse(`${name} must be ${rule.expected}, but is ${describe(value)}`);
  const kept = copyOf(rule, value);
  const { item } = rule;
  if (!item) return kept;
  return (kept as unknown[]).map((one, index) =>
    item.test(one) ? copyOf(item, one) : refuse(`${name}[${index}] must be ${item.expected}`),
  );
}

function copyOf({ copy }: Field, value: unknown): unknown {
  return copy ? copy(value as never) : value;
}
