/** Turns the arguments of `send` into a validated call, which can be run here or forwarded. */

import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';
import { type Meta, parseMeta } from './commit.js';
import type { Directory } from './directory.js';
import { headerOf, type Message } from './message.js';

/** A message that has been validated. */
export interface ParsedMessage {
  readonly message: Message;
  /** The collection that the message is for. A command has none. */
  readonly actor?: AnyActor;
  /** Validates a command's input without running the command. Other messages do not have it. */
  parseInput?(): unknown;
  run(): unknown;
}

/** Validates the message that invokes a command. */
export type Command = (message: unknown) => ParsedMessage;

/** The messages of one `send`, which run as one transaction. */
export interface Call {
  readonly parts: readonly ParsedMessage[];
  /** Whether `send` was given an array, and so resolves with an array of results. */
  readonly isBatch: boolean;
  readonly meta: Meta | undefined;
}

interface Recipients {
  readonly directory: Directory;
  readonly commands: ReadonlyMap<string, Command>;
}

/**
 * Validates the arguments of `send`. Without a `recipient`, each message must name its collection
 * or be a command.
 */
export function parseCall(
  store: Recipients,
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

/** Runs a call's messages, and returns what `send` resolves with. A transaction must be open. */
export function runCall({ parts, isBatch }: Call): unknown {
  return isBatch ? parts.map((part) => part.run()) : parts[0]?.run();
}

function accept(store: Recipients, input: unknown, recipient: AnyActor | undefined): ParsedMessage {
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
  const message = actor.parseMessage(input);
  return { message, actor, run: () => actor.receive(message) };
}
