import {
  type FieldRules,
  field,
  optional,
  optionalLimit,
  type Parser,
  parser,
} from '../../util/shape.js';
import { type Meta, metaShape } from '../commit.js';

/** The options of a write that may wait, such as `take` or `getOrLoad`. */
export interface AsyncOptions extends Meta {
  /** Aborting it rejects the call with the signal's reason. Nothing is written after that. */
  readonly signal?: AbortSignal | undefined;
}

export interface TransactAsyncOptions extends AsyncOptions {
  /** How many times the work may run again after a conflict. Default 10. */
  readonly retries?: number | undefined;
}

export function signalShape(): FieldRules {
  // A signal may come from another realm, so `instanceof` would not do.
  const isSignal = (value: unknown): boolean =>
    typeof (value as AbortSignal | null)?.aborted === 'boolean' &&
    typeof (value as AbortSignal).addEventListener === 'function';
  return { signal: optional(field('an AbortSignal', isSignal)) };
}

export const parseAsyncOptions: Parser<AsyncOptions> = /* @__PURE__ */ parser(
  'INVALID_ARGUMENT',
  () => ({ ...signalShape(), ...metaShape() }),
);

export const parseTransactAsyncOptions: Parser<TransactAsyncOptions> = /* @__PURE__ */ parser(
  'INVALID_ARGUMENT',
  () => ({ retries: optionalLimit(0), ...signalShape(), ...metaShape() }),
);

/**
 * Applies the default of `take`, `consume` and `getOrLoad`, whose commits users do not expect to
 * undo.
 */
export function notUndoableByDefault(options: AsyncOptions): AsyncOptions {
  return { ...options, undoable: options.undoable ?? false };
}
