/** What went wrong, for a program to branch on. */
export type ErrorCode =
  | 'INVALID_VALUE'
  | 'INVALID_MESSAGE'
  | 'INVALID_ARGUMENT'
  | 'NOT_FOUND'
  | 'DUPLICATE_KEY'
  | 'OUT_OF_RANGE'
  | 'FULL'
  | 'CLOSED'
  | 'MAILBOX_FULL'
  | 'ASYNC_IN_TRANSACTION'
  | 'CONFLICT'
  | 'VERSION_GONE'
  | 'RUNAWAY'
  | 'NOT_READY'
  | 'READ_ONLY'
  | 'FORBIDDEN'
  | 'STORAGE'
  | 'CORRUPT';

/** One thing wrong with a value. */
export interface Issue {
  readonly message: string;
  /** The keys that lead from the value to the invalid part. Empty if the value itself is invalid. */
  readonly path: readonly PropertyKey[];
}

/** Every error that tidelog raises. Branch on `code`: the message is for people. */
export class TidelogError extends Error {
  override readonly name = 'TidelogError';
  readonly code: ErrorCode;
  /** Present when `code` is `INVALID_VALUE`. */
  declare readonly issues?: readonly Issue[];

  constructor(
    code: ErrorCode,
    message: string,
    details: { issues?: readonly Issue[]; cause?: unknown } = {},
  ) {
    super(message, details);
    this.code = code;
    if (details.issues) this.issues = details.issues;
  }
}

/**
 * Creates an `INVALID_ARGUMENT` error. Throughout the source, `subject` is what an error message
 * starts with, such as a collection or a function, and `role` names the argument, as in "the key".
 */
export function invalidArgument(
  subject: string,
  role: string,
  expected: string,
  found: unknown,
): TidelogError {
  return new TidelogError(
    'INVALID_ARGUMENT',
    `${subject}: ${role} must be ${expected}, but is ${describe(found)}.`,
  );
}

export function checkName(name: unknown, subject: string, role = 'the name'): void {
  if (typeof name === 'string' && name !== '') return;
  throw invalidArgument(subject, role, 'a string that is not empty', name);
}

const MAX_LENGTH = 60;

/** Describes a value briefly for an error message, without calling its `toString` or getters. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > MAX_LENGTH ? `${value.slice(0, MAX_LENGTH)}…` : value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'a function';
    case 'object':
      if (value === null) return 'null';
      return Array.isArray(value) ? `an array of length ${value.length}` : 'an object';
    default:
      return String(value);
  }
}

/** Formats a path as it would be written in code: `tags[0].name`. */
export function describePath(path: readonly PropertyKey[]): string {
  return path
    .map((step, position) =>
      typeof step === 'string' ? `${position > 0 ? '.' : ''}${step}` : `[${String(step)}]`,
    )
    .join('');
}

/** Whether an edit was refused only because of other writes, so that a retry may succeed. */
export function isConflict(error: unknown): boolean {
  return error instanceof TidelogError && ['CONFLICT', 'VERSION_GONE'].includes(error.code);
}
