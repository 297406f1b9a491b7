import { optional, unknown } from 'zod/mini';
import { type Parser, parser, type Shape } from '../store/shape.js';
import { type Schema, schemaOption } from './schema.js';

/** The options that every kind has. */
export interface CommonOptions {
  readonly initial?: unknown;
  readonly schema?: Schema | undefined;
}

export function optionsParser<Own = unknown>(getOwn?: () => Shape): Parser<CommonOptions & Own> {
  return parser('INVALID_ARGUMENT', () => ({
    initial: optional(unknown()),
    schema: schemaOption(),
    ...getOwn?.(),
  }));
}
