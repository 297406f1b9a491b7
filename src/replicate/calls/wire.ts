/** Calls and their outcomes as text. A call is untrusted: it is bounded before anything reads it. */

import { safeParse, type ZodMiniType } from 'zod/mini';
import { type Call, parseCall } from '../../store/call.js';
import { type Directory, noCollection } from '../../store/directory.js';
import type { Types } from '../../store/types.js';
import type { Writer } from '../../store/writer.js';
import { decode, decodeWith, encode, findFault, takeApart } from '../../sync/codec.js';
import { checkStorable } from '../../sync/guard.js';
import { isArrayBuffer, isRegExp } from '../../util/built-ins.js';
import { type ErrorCode, type Issue, TidelogError } from '../../util/errors.js';
import { keptFields, withStripCheck } from './stripping.js';

/** In characters, both as it is sent and with every repeated part spelled out. */
export const MAX_CALL_LENGTH = 4_000_000;
export const MAX_CALL_DEPTH = 100;

/** For each unit of room that a value takes. A Date or an empty typed array comes closest. */
const MAX_CHARACTERS_PER_UNIT = 100;

/** A schema may find a fault in each of a million items. */
const MAX_ISSUES = 1000;
const MAX_SETTLED_LENGTH = 100_000;
/** The text of any other call is an array or an object. */
const SETTLED = '=';

const SUBJECT = 'Store';

/** A call that came from a replica, with the fields that its schemas keep of each message. */
interface RemoteCall extends Call {
  readonly kept?: readonly unknown[] | undefined;
  /** Set if it is to be sent just as it is. */
  readonly text?: string;
}

export function encodedCall(text: string): RemoteCall {
  return { parts: [], isBatch: false, meta: undefined, text };
}

/** A call that a server has refused. It runs nothing, and only puts this outcome in its sender's receipt. */
export function settledCall(outcome: string): string {
  return (
    SETTLED +
    (outcome.length > MAX_SETTLED_LENGTH ? encodeError(invalidCall('is not valid')) : outcome)
  );
}

/** Returns `undefined` unless the text is a settled call. */
export function settledOutcome(text: string): string | undefined {
  return text.startsWith(SETTLED) ? text.slice(1) : undefined;
}

/** A call that this store only passes on keeps its first sender's fields. */
export function encodeCall(call: RemoteCall, { directory, options: { types } }: Writer): string {
  if (call.text !== undefined) return call.text;
  const { parts, isBatch, meta } = call;
  const messages = parts.map(({ message, actor }) => {
    const sent = actor ? { ...message, collection: actor.name } : message;
    checkStorable(sent, types, 'INVALID_VALUE', actor?.subject ?? SUBJECT, () => 'the message');
    return sent;
  });
  const content = [isBatch ? messages : messages[0], meta];
  const room = checkBounds(content, types);
  const kept = call.kept ?? parts.map((part) => keptFields(part, directory));
  if (kept.some(isFieldList) && roomFor(kept, [], room) >= 0) {
    // The fields are left out if the message fits only without them.
    const text = encode([...content, kept], types);
    if (text.length <= MAX_CALL_LENGTH) return text;
  }
  return encodeWithinLimit(content, types);
}

export function encodeWithinLimit(content: unknown, types: Types): string {
  const text = encode(content, types);
  if (text.length > MAX_CALL_LENGTH) throw tooLarge();
  return text;
}

/** Throws if it could not be sent for its size. Only content that may be near the limit is encoded. */
export function checkSendable(content: unknown, types: Types): void {
  const used = MAX_CALL_LENGTH - checkBounds(content, types);
  if (used * MAX_CHARACTERS_PER_UNIT > MAX_CALL_LENGTH) encodeWithinLimit(content, types);
}

/** Decodes an untrusted array. A type's `decode` is given its data only once that is known to be bounded. */
export function decodeBounded(text: string, types: Types): unknown[] {
  if (text.length > MAX_CALL_LENGTH) throw tooLarge();
  let content: unknown;
  let hasInstances = false;
  try {
    content = decodeWith(JSON.parse(text), (parts) => {
      hasInstances = true;
      return parts;
    });
  } catch {
    // The check below refuses it.
  }
  if (!Array.isArray(content)) throw invalidCall('cannot be decoded. Send it through a replica');
  checkBounds(content, []);
  try {
    return hasInstances ? (decode(JSON.parse(text), types) as unknown[]) : content;
  } catch (error) {
    const isUnknown =
      error instanceof TidelogError && error.code === 'STORAGE' && !('cause' in error);
    throw isUnknown ? error : invalidCall("holds data that one of the store's types cannot decode");
  }
}

/** Parses untrusted JSON. Returns `undefined` if it is malformed or does not match the schema. */
export function parseJson<T>(text: string, schema: ZodMiniType): T | undefined {
  try {
    return safeParse(schema, JSON.parse(text)).data as T | undefined;
  } catch {
    return undefined;
  }
}

/** To a replica, a transient collection is one that does not exist. */
export function checkSynced(directory: Directory, name: unknown): void {
  if (directory.get(name)?.isTransient) throw noCollection(SUBJECT, name);
}

/** `admit` sees each message before it is validated, and may throw to refuse the call. */
export function decodeCall(
  writer: Writer,
  text: string,
  admit?: (message: unknown) => void,
): RemoteCall {
  const [input, meta, kept] = decodeBounded(text, writer.options.types);
  for (const message of Array.isArray(input) ? input : [input]) {
    admit?.(message);
    checkSynced(writer.directory, message?.collection);
    checkSynced(writer.directory, message?.target);
  }
  const call = parseCall(writer, input, meta);
  if (!Array.isArray(kept)) return call;
  const parts = call.parts.map((part, index) =>
    isFieldList(kept[index]) ? withStripCheck(part, kept[index]) : part,
  );
  return { ...call, parts, kept };
}

function isFieldList(fields: unknown): fields is unknown[] {
  return Array.isArray(fields) && fields.length > 0;
}

/** Returns how many characters are left. */
export function checkBounds(content: unknown, types: Types): number {
  const room = roomFor(content, types, MAX_CALL_LENGTH);
  if (room < 0) throw tooLarge();
  return room;
}

/** A short text can stand for a huge value, by repeating a part or by leaving holes in an array. */
function roomFor(content: unknown, types: Types, available: number): number {
  let room = available;
  const visit = (value: unknown, depth: number): void => {
    if (typeof value === 'string') room -= value.length;
    room -= typeof value === 'bigint' ? value.toString(16).length : 1;
    if (room < 0 || typeof value !== 'object' || value === null) return;
    if (depth > MAX_CALL_DEPTH)
      throw invalidCall(`is circular, or nested over ${MAX_CALL_DEPTH} deep. Flatten it`);
    const parts = takeApart(value, types);
    if (parts) visit(parts, depth + 1);
    else if (ArrayBuffer.isView(value) || isArrayBuffer(value)) room -= value.byteLength;
    else if (isRegExp(value) || value instanceof URL) visit(String(value), depth);
    else if (Symbol.iterator in value) {
      for (const part of value as Iterable<unknown>) {
        visit(part, depth + 1);
        if (room < 0) return;
      }
    } else {
      for (const [name, part] of Object.entries(value)) {
        room -= name.length;
        visit(part, depth + 1);
      }
    }
  };
  visit(content, 0);
  return room;
}

function tooLarge(): TidelogError {
  return invalidCall(`is over ${MAX_CALL_LENGTH} characters. Send it in parts`);
}

export function invalidCall(problem: string): TidelogError {
  return new TidelogError('INVALID_MESSAGE', `${SUBJECT}: the message ${problem}.`);
}

/** Call it inside the transaction, so that a result that cannot be sent takes that back. */
export function checkResult<R>(result: R, types: Types): R {
  checkStorable(result, types, 'INVALID_VALUE', SUBJECT, () => 'the result');
  return result;
}

interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code?: unknown;
  readonly issues?: readonly Issue[];
}

type Outcome = ['gave', unknown] | ['threw', unknown] | ['failed', Failure];

/** The outcome of most messages, which is not worth encoding each time. */
const NO_RESULT = /* @__PURE__ */ encode(['gave', undefined] satisfies Outcome, []);

export function encodeResult(result: unknown, types: Types): string {
  return result === undefined ? NO_RESULT : encode(['gave', result] satisfies Outcome, types);
}

/** `checkResult` and `encodeResult` in one step. Call it inside the call's transaction. */
export function checkAndEncodeResult(result: unknown, types: Types): string {
  return encodeResult(checkResult(result, types), types);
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
  if (!(error instanceof Error) && !findFault(error, []))
    return encode(['threw', error] satisfies Outcome, []);
  const { name = 'Error', message = 'It failed', code, issues } = Object(error) as Failure;
  const sendable = (issue: Issue): unknown =>
    findFault(issue, [])
      ? { message: String(issue?.message), path: Array.from(issue?.path ?? [], sendablePathKey) }
      : issue;
  const failure = {
    name: String(name),
    message: String(message),
    ...(code !== undefined && !findFault(code, []) && { code }),
    ...(Array.isArray(issues) && { issues: issues.slice(0, MAX_ISSUES).map(sendable) }),
  };
  return encode(['failed', failure], []);
}

const sendablePathKey = (key: unknown): unknown => (typeof key === 'number' ? key : String(key));

/** Gives the result, or throws the error. */
export function decodeOutcome(text: string, types: Types = []): unknown {
  if (text === NO_RESULT) return undefined;
  const outcome = decode(JSON.parse(text), types) as Outcome;
  if (outcome[0] === 'gave') return outcome[1];
  if (outcome[0] === 'threw') throw outcome[1];
  const { message, ...fields } = outcome[1];
  if (fields.name !== 'TidelogError') throw Object.assign(new Error(message), fields);
  throw new TidelogError(fields.code as ErrorCode, message, fields);
}
