/** Validates the plain objects that callers pass in: messages, options and meta. */
import { describe, type ErrorCode, TidelogError } from './errors.js';

/** The validation rule for one field of an object. */
export interface Field {
  /** Describes a valid value for the error message, as in "a number". */
  readonly expected: string;
  readonly test: (value: unknown) => boolean;
  /** Whether it may be missing or `undefined`. */
  readonly isOptional?: boolean;
  /** Copies a valid value, so that the caller cannot change it afterwards. */
  readonly copy?: (value: never) => unknown;
  /** The rule for each element, if the value or its copy is an array. */
  readonly item?: Field;
}

/** The rule for each field that an object may have. */
export type FieldRules = Readonly<Record<string, Field>>;

/** Returns a validated shallow copy of `input`, or throws an error that starts with `subject`. */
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

/** Accepts any value, even `undefined`, but the field must be present. */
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

export function optionalLimit(min: number): Field {
  const isLimit = (value: unknown): boolean =>
    value === Infinity || (Number.isInteger(value) && (value as number) >= min);
  return optional(field(`a whole number from ${min} up, or Infinity`, isLimit));
}

/**
 * Creates a parser whose errors have the given `code`. It rejects unknown fields, because a
 * misspelt one would otherwise be ignored silently. Inherited fields count as the object's own.
 * `getShape` is called on first use, so that loading a module has no side effect.
 */
export function parser<T>(code: ErrorCode, getShape: () => FieldRules): Parser<T> {
  let shape: FieldRules | undefined;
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
