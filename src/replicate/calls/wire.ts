/** Calls and their outcomes as text. A call is untrusted: it is bounded before anything reads it. */

import type { Call } from '../../store/call.js';
import { decode, encode, findFault } from '../../sync/codec.js';
import { checkStorable } from '../../sync/guard.js';
import { type ErrorCode, type Issue, TidelogError } from '../../util/errors.js';

/** In characters, both as it is sent and with every repeated part spelled out. */
export const MAX_CALL_LENGTH = 4_000_000;
export const MAX_CALL_DEPTH = 100;

const SUBJECT = 'Store';

export function encodeCall({ parts, isBatch, meta }: Call): string {
  const messages = parts.map(({ message, actor }) => {
    const sent = actor ? { ...message, collection: actor.name } : message;
    checkStorable(sent, 'INVALID_VALUE', actor?.subject ?? SUBJECT, () => 'the message');
    return sent;
  });
  const content = [isBatch ? messages : messages[0], meta];
  checkBounds(content);
  const text = encode(content);
  if (text.length > MAX_CALL_LENGTH) throw tooLarge();
  return text;
}

export function decodeCall(text: string): { input: unknown; meta: unknown } {
  if (text.length > MAX_CALL_LENGTH) throw tooLarge();
  let content: unknown;
  try {
    content = decode(JSON.parse(text));
  } catch {
    // The check below refuses it.
  }
  if (!Array.isArray(content)) throw refused('cannot be decoded. Send it through a replica');
  checkBounds(content);
  return { input: content[0], meta: content[1] };
}

/** A short text can stand for a huge value, by repeating a part or by leaving holes in an array. */
function checkBounds(content: unknown): void {
  let room = MAX_CALL_LENGTH;
  const visit = (value: unknown, depth: number): void => {
    room -=
      typeof value === 'string'
        ? value.length + 1
        : typeof value === 'bigint'
          ? value.toString(16).length
          : 1;
    if (room < 0) throw tooLarge();
    if (typeof value !== 'object' || value === null) return;
    if (depth > MAX_CALL_DEPTH)
      throw refused(`is circular, or nested over ${MAX_CALL_DEPTH} deep. Flatten it`);
    if (ArrayBuffer.isView(value)) room -= value.buffer.byteLength;
    else if (value instanceof ArrayBuffer) room -= value.byteLength;
    else if (value instanceof RegExp || value instanceof URL) visit(String(value), depth);
    else if (Symbol.iterator in value)
      for (const part of value as Iterable<unknown>) visit(part, depth + 1);
    else {
      for (const [name, part] of Object.entries(value)) {
        room -= name.length;
        visit(part, depth + 1);
      }
    }
  };
  visit(content, 0);
  if (room < 0) throw tooLarge();
}

function tooLarge(): TidelogError {
  return refused(`is over ${MAX_CALL_LENGTH} characters. Send it in parts`);
}

function refused(problem: string): TidelogError {
  return new TidelogError('INVALID_MESSAGE', `${SUBJECT}: the message ${problem}.`);
}

/** Call it inside the transaction, so that a result that cannot be sent takes that back. */
export function checkResult<R>(result: R): R {
  checkStorable(result, 'INVALID_VALUE', SUBJECT, () => 'the result');
  return result;
}

interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code?: unknown;
  readonly issues?: readonly Issue[];
}

type Outcome = ['gave', unknown] | ['threw', unknown] | ['failed', Failure];

export function encodeResult(result: unknown): string {
  return encode(['gave', result] satisfies Outcome);
}

/** It never throws, since every call must have an outcome for those after it to have theirs. */
export function encodeError(error: unknown): string {
  try {
    return encodeThrown(error);
  } catch {
    return encodeThrown(new Error('It failed, with an error that cannot be sent'));
  }
}

/** An error keeps its name, message, code and issues, as far as those can be sent. */
function encodeThrown(error: unknown): string {
  if (!(error instanceof Error) && !findFault(error))
    return encode(['threw', error] satisfies Outcome);
  const { name = 'Error', message = 'It failed', code, issues } = Object(error) as Failure;
  const sendable = (issue: Issue): unknown =>
    findFault(issue)
      ? { message: String(issue?.message), path: Array.from(issue?.path ?? [], stepOf) }
      : issue;
  const failure = {
    name: String(name),
    message: String(message),
    ...(code !== undefined && !findFault(code) && { code }),
    ...(Array.isArray(issues) && { issues: issues.map(sendable) }),
  };
  return encode(['failed', failure]);
}

const stepOf = (step: unknown): unknown => (typeof step === 'number' ? step : String(step));

/** Gives the result, or throws the error. */
export function decodeOutcome(text: string): unknown {
  const outcome = decode(JSON.parse(text)) as Outcome;
  if (outcome[0] === 'gave') return outcome[1];
  if (outcome[0] === 'threw') throw outcome[1];
  const { message, ...fields } = outcome[1];
  if (fields.name !== 'TidelogError') throw Object.assign(new Error(message), fields);
  throw new TidelogError(fields.code as ErrorCode, message, fields);
}
