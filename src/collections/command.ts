import type { Meta } from '../store/commit.js';
import { NAME_TAKEN_REMEDY } from '../store/directory.js';
import type { Message } from '../store/message.js';
import { type Store, writerOf } from '../store/store.js';
import type { Writer } from '../store/writer.js';
import { synchronous } from '../util/callback.js';
import { checkName, describe, invalidArgument, TidelogError } from '../util/errors.js';
import { optional, type Parser, parser, stringField, unknown } from '../util/shape.js';
import { conform, isSchema, type Schema } from './schema.js';

const parseMessage: Parser<Message & { input?: unknown }> = /* @__PURE__ */ parser(
  'INVALID_MESSAGE',
  () => ({ type: unknown(), name: stringField(), input: optional(unknown()) }),
);

/**
 * Gives a transaction a name, so that it can be queued like a message and run by the store's
 * writer, even if that is in another tab or on a server. `schema` validates the input. Returns a
 * function that sends the command, and resolves with the result of `work`.
 */
export function defineCommand<Input, Parsed, Result>(
  store: Store,
  name: string,
  schema: Schema<Input, Parsed>,
  work: (input: Parsed) => Result,
): (input: Input, meta?: Meta) => Promise<Result> {
  const factory = 'defineCommand';
  const writer = writerOf(store, factory);
  checkName(name, factory);
  const subject = `Command ${describe(name)}`;
  if (!isSchema(schema))
    throw invalidArgument(subject, 'the schema', 'a zod schema or another Standard Schema', schema);
  const run = synchronous(work, subject, 'its work');
  if (writer.commands.has(name)) {
    throw new TidelogError('DUPLICATE_KEY', `${subject} is already defined. ${NAME_TAKEN_REMEDY}`);
  }
  writer.commands.set(name, (input) => {
    const message = parseMessage(input, subject);
    // The input is validated when the command runs, because the caller may have mutated it since
    // sending.
    const parseInput = (): Parsed => conform(schema, message.input, subject, 'the input') as Parsed;
    return { message, parseInput, run: () => withoutTransient(writer, () => run(parseInput())) };
  });
  return (input, meta) => writer.send({ type: 'command', name, input }, meta) as Promise<Result>;
}

/**
 * Hides transient collections from a replica's command. Any peer may run it, and their transient
 * data differs.
 */
function withoutTransient<R>(writer: Writer, work: () => R): R {
  const outer = writer.hidesTransient;
  writer.hidesTransient = writer.role.type !== 'owner';
  try {
    return work();
  } finally {
    writer.hidesTransient = outer;
  }
}
