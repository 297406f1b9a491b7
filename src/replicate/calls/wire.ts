/**
 * Encodes calls and their outcomes as text, and decodes them.
 *
 * A call that arrives is untrusted, so its size and depth are checked before a schema, a custom
 * type or the application sees it. The first character tells three kinds of text apart: `[` is an
 * ordinary call, `{` a submission of optimistic writes, and `=` a settled call, which has its
 * outcome already.
 */

import { safeParse, type ZodMiniType } from 'zod/mini';
import { type Call, parseCall } from '../../store/call.js';
import { type Directory, noCollection } from '../../store/directory.js';
import type { Types } from '../../store/types.js';
import type { Writer } from '../../store/writer.js';
import { decode, decodeWith, encode, encodeInstance, findUnencodable } from '../../sync/codec.js';
import { checkStorable } from '../../sync/guard.js';
import { isArrayBuffer, isRegExp } from '../../util/built-ins.js';
import { type ErrorCode, type Issue, TidelogError } from '../../util/errors.js';
import { keptFields, withStripCheck } from './stripping.js';

/** In characters. It limits both the text and the value with all shared references expanded. */
export const MAX_CALL_LENGTH = 4_000_000;
export const MAX_CALL_DEPTH = 100;

/**
 * An upper bound on the encoded characters for each unit that `roomFor` counts. A Date or an empty
 * typed array comes closest to it.
 */
const MAX_CHARACTERS_PER_UNIT = 100;

/** Limits the issues in an error, since a schema may report one for each of a million items. */
const MAX_ISSUES = 1000;
const MAX_SETTLED_LENGTH = 100_000;
/** The first character of a settled call. */
const SETTLED = '=';

const SUBJECT = 'Store';

/** A call that this store has received, and may have to forward. */
interface RemoteCall extends Call {
  /** For each message, the fields that the original sender's schemas keep. */
  readonly kept?: readonly unknown[] | undefined;
  /** If this is set, it is sent as it is, and the other fields are ignored. */
  readonly text?: string;
}

/** Wraps text that is already encoded, so that a role can forward it. */
export function encodedCall(text: string): RemoteCall {
  return { parts: [], isBatch: false, meta: undefined, text };
}

/**
 * Encodes a call that a server has refused on the writer's behalf. The writer runs nothing for it,
 * and only records `outcome` in the sender's receipt.
 */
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

/** A forwarded call keeps the field lists of its original sender. */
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

/** Throws if `content` is too large to send. For speed, it encodes only what is near the limit. */
export function checkSendable(content: unknown, types: Types): void {
  const used = MAX_CALL_LENGTH - checkBounds(content, types);
  if (used * MAX_CHARACTERS_PER_UNIT > MAX_CALL_LENGTH) encodeWithinLimit(content, types);
}

/**
 * Decodes an untrusted array. The first pass leaves instances of custom types as plain data, so
 * that their `decode` functions run only once the size is known to be within bounds.
 */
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

/** Throws for a transient collection, with the same error as for one that does not exist. */
export function checkSynced(directory: Directory, name: unknown): void {
  if (directory.get(name)?.isTransient) throw noCollection(SUBJECT, name);
}

/**
 * Decodes an untrusted call. `admit` sees each message before validation, and throws to refuse it.
 */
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

/**
 * Throws if `content` is too large or too deep. Otherwise returns how much of the limit is left.
 */
export function checkBounds(content: unknown, types: Types): number {
  const room = roomFor(content, types, MAX_CALL_LENGTH);
  if (room < 0) throw tooLarge();
  return room;
}

/**
 * Returns `available` minus the expanded size of `content`, and stops once that is negative. The
 * text's length is not enough, since shared references and sparse arrays let a short text stand for
 * a huge value.
 */
function roomFor(content: unknown, types: Types, available: number): number {
  let room = available;
  const visit = (value: unknown, depth: number): void => {
    if (typeof value === 'string') room -= value.length;
    room -= typeof value === 'bigint' ? value.toString(16).length : 1;
    if (room < 0 || typeof value !== 'object' || value === null) return;
    if (depth > MAX_CALL_DEPTH)
      throw invalidCall(`is circular, or nested over ${MAX_CALL_DEPTH} deep. Flatten it`);
    const parts = encodeInstance(value, types);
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

/** Throws if the result cannot be sent. Call it inside the transaction, so that this rolls back. */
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

/** Never throws: outcomes are delivered in order, so a missing one would block all later calls. */
export function encodeError(error: unknown): string {
  try {
    return encodeThrown(error);
  } catch {
    return encodeThrown(new Error('It failed, with an error that cannot be sent'));
  }
}

/** An error keeps its name, message, code and issues, as far as those can be sent. */
function encodeThrown(error: unknown): string {
  if (!(error instanceof Error) && !findUnencodable(error, []))
    return encode(['threw', error] satisfies Outcome, []);
  const { name = 'Error', message = 'It failed', code, issues } = Object(error) as Failure;
  const sendable = (issue: Issue): unknown =>
    findUnencodable(issue, [])
      ? { message: String(issue?.message), path: Array.from(issue?.path ?? [], sendablePathKey) }
      : issue;
  const failure = {
    name: String(name),
    message: String(message),
    ...(code !== undefined && !findUnencodable(code, []) && { code }),
    ...(Array.isArray(issues) && { issues: issues.slice(0, MAX_ISSUES).map(sendable) }),
  };
  return encode(['failed', failure], []);
}

const sendablePathKey = (key: unknown): unknown => (typeof key === 'number' ? key : String(key));

/** Returns the call's result, or throws its error. */
export function decodeOutcome(text: string, types: Types = []): unknown {
  if (text === NO_RESULT) return undefined;
  const outcome = decode(JSON.parse(text), types) as Outcome;
  if (outcome[0] === 'gave') return outcome[1];
  if (outcome[0] === 'threw') throw outcome[1];
  const { message, ...fields } = outcome[1];
  if (fields.name !== 'TidelogError') throw Object.assign(new Error(message), fields);
  throw new TidelogError(fields.code as ErrorCode, message, fields);
}
