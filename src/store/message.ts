import { describe, TidelogError } from '../util/errors.js';
import { type FieldRules, optionalString, type Parser, parser, unknown } from '../util/shape.js';

/** The fields that every message has. `collection` is needed only when it is sent to the store. */
export interface Message {
  readonly type: string;
  readonly collection?: string | undefined;
}

export function invalidMessage(subject: string, problem: string): TidelogError {
  return new TidelogError('INVALID_MESSAGE', `${subject}: ${problem}.`);
}

/**
 * Returns a string field, such as `type`, that decides how the rest of the message is validated.
 */
export function headerOf(message: unknown, name: string, subject: string): string {
  if (typeof message !== 'object' || message === null) {
    throw invalidMessage(subject, `a message must be an object, but is ${describe(message)}`);
  }
  const value = (message as Record<string, unknown>)[name];
  if (typeof value === 'string') return value;
  throw invalidMessage(subject, `a message's ${name} must be a string, but is ${describe(value)}`);
}

/** Builds the parser for one kind's messages, given the fields of each message type. */
export function messageParser<M extends Message>(
  getShapes: () => Record<M['type'], FieldRules>,
): Parser<M> {
  let parsers: Map<string, Parser<M>> | undefined;
  return (message: unknown, subject: string): M => {
    parsers ??= new Map(
      Object.entries<FieldRules>(getShapes()).map(([type, fields]) => [
        type,
        parser('INVALID_MESSAGE', () => ({
          type: unknown(),
          ...fields,
          collection: optionalString(),
        })),
      ]),
    );
    const type = headerOf(message, 'type', subject);
    const parse = parsers.get(type);
    if (parse) return parse(message, `${subject}, message "${type}"`);
    const types = [...parsers.keys()].join(', ');
    throw invalidMessage(subject, `there is no message ${describe(type)}. Use one of ${types}`);
  };
}
