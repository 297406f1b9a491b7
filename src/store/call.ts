import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';
import { type Meta, parseMeta } from './commit.js';
import type { Directory } from './directory.js';
import { headerOf, type Message } from './message.js';

/** A message that has been validated, and can be run here or sent on. */
export interface Accepted {
  readonly message: Message;
  /** Its addressee, unless it is a command. */
  readonly actor?: AnyActor;
  /** Only for a command: parses its input, and does not run it. */
  parseInput?(): unknown;
  run(): unknown;
}

/** Validates a command's message. */
export type Command = (message: unknown) => Accepted;

/** What one `send` asks for: one transaction. */
export interface Call {
  readonly parts: readonly Accepted[];
  readonly isBatch: boolean;
  readonly meta: Meta | undefined;
}

interface Addressees {
  readonly directory: Directory;
  readonly commands: ReadonlyMap<string, Command>;
}

/** Without a `recipient`, each message names its collection, or is a command. */
export function parseCall(
  store: Addressees,
  input: unknown,
  meta: unknown,
  recipient?: AnyActor,
): Call {
  const isBatch = Array.isArray(input);
  const parts = isBatch
    ? Array.from(input, (message) => accept(store, message, recipient))
    : [accept(store, input, recipient)];
  return { parts, isBatch, meta: parseMeta(meta) };
}

/** Call it inside a transaction. */
export function runCall({ parts, isBatch }: Call): unknown {
  return isBatch ? parts.map((part) => part.run()) : parts[0]?.run();
}

function accept(store: Addressees, input: unknown, recipient: AnyActor | undefined): Accepted {
  const subject = 'Store';
  if (!recipient && (input as Partial<Message> | null)?.type === 'command') {
    const name = headerOf(input, 'name', subject);
    const command = store.commands.get(name);
    if (command) return command(input);
    throw new TidelogError(
      'NOT_FOUND',
      `${subject}: there is no command ${describe(name)}. Define it first, on every side.`,
    );
  }
  const actor = recipient ?? store.directory.find(headerOf(input, 'collection', subject), subject);
  const message = actor.accept(input);
  return { message, actor, run: () => actor.receive(message) };
}
