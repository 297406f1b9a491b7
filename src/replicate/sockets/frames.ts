/**
 * The frames that pass over a socket, as text: a line of JSON, and then the calls or the events as
 * they are, since quoting them would double their length.
 */
import {
  boolean,
  custom,
  discriminatedUnion,
  literal,
  maxLength,
  minLength,
  object,
  optional,
  string,
  type ZodMiniType,
} from 'zod/mini';
import { isStringArray } from '../../util/shape.js';
import { type CallBatch, callNumber, WINDOW } from '../calls/batch.js';
import { MAX_CALL_LENGTH, parseJson } from '../calls/wire.js';
import type { EventsFrame } from '../links/transport.js';

const PROTOCOL = 1;
/** Separates the calls of a frame. They are JSON, which never contains a raw tab. */
const SEPARATOR = '\t';
const MAX_CLIENT_HEAD = 1000;
/** The total length of a client's unanswered calls, with room for a header and the separators. */
export const MAX_CALLS_LENGTH = MAX_CALL_LENGTH + 5000;

/** A client sends `received` each time it has been sent this many more characters of outcomes. */
export const ACKNOWLEDGED_LENGTH = 100_000;

/** How a replica introduces itself on each connection. */
export interface Hello {
  readonly type: 'hello';
  /**
   * Random, and known only to this replica and the servers. It stays the same when it reconnects.
   */
  readonly sender: string;
  /** The number of its last call that has an answer. */
  readonly known: number;
  /** The number of the last call that it has ever transmitted. */
  readonly sent: number;
  /** The log position of its state. It is empty on the first connection. */
  readonly position: string;
  /** The log position at its last receipt. It too is empty at first. */
  readonly receiptPosition: string;
}

export interface CallsFrame extends CallBatch {
  readonly type: 'calls';
  /**
   * The calls up to this number were made before the client's last snapshot, and so perhaps on
   * another history.
   */
  readonly lastStale: number;
}

type ClientFrame = Hello | CallsFrame | { readonly type: 'received'; readonly known: number };

type ServerFrame =
  /** The server is listening. The application may have taken some time to call `serve`. */
  | { readonly type: 'ready' }
  /**
   * The log no longer says which of this sender's calls have run. It must start over under a new
   * id.
   */
  | { readonly type: 'forgotten' }
  | EventsFrame;

/**
 * An events frame as the server makes it. `text` has the events without the brackets around them.
 */
export type OutgoingEvents = Omit<EventsFrame, 'events'> & { readonly text: string };

/**
 * A frame's head and body. They are kept apart, since joining would copy a body that clients share.
 */
export type FrameText = readonly [head: string, body: string];

export function encodeFrame(frame: ClientFrame | ServerFrame | OutgoingEvents): FrameText {
  if ('calls' in frame) {
    const { type, known, first, calls } = frame;
    const head = {
      type,
      known,
      first,
      lastStale: frame.lastStale < first ? undefined : frame.lastStale,
    };
    return [`${JSON.stringify(head)}\n`, calls.join(SEPARATOR)];
  }
  if (!('text' in frame)) return [`${JSON.stringify({ tidelog: PROTOCOL, ...frame })}\n`, ''];
  // Most frames carry only a position, so what is false or empty is left out.
  const { type, position, isPartial, takesEdits, last, outcomes, text } = frame;
  const head =
    outcomes.length > 0 || isPartial || takesEdits
      ? JSON.stringify({ type, position, isPartial, takesEdits, last, outcomes })
      : `{"type":"events","position":"${position}"}`;
  return [`${head}\n`, text];
}

let clientSchema: ZodMiniType | undefined;
let serverSchema: ZodMiniType | undefined;

/** Returns `undefined` unless it is a frame that a client may send. */
export function decodeClientFrame(text: string): ClientFrame | undefined {
  clientSchema ??= discriminatedUnion('type', [
    object({
      type: literal('hello'),
      tidelog: literal(PROTOCOL),
      sender: string().check(minLength(8), maxLength(64)),
      known: callNumber(),
      sent: callNumber(),
      position: string(),
      receiptPosition: string(),
    }),
    object({
      type: literal('calls'),
      known: callNumber(),
      first: callNumber(),
      lastStale: optional(callNumber()),
    }),
    object({ type: literal('received'), known: callNumber() }),
  ]);
  const [head, body] = split<ClientFrame>(text, clientSchema, MAX_CLIENT_HEAD);
  if (head?.type !== 'calls') return head;
  return { ...head, lastStale: head.lastStale ?? 0, calls: body.split(SEPARATOR, WINDOW + 1) };
}

/** Returns `undefined` unless it is a frame that a server may send. */
export function decodeServerFrame(text: string): ServerFrame | undefined {
  serverSchema ??= discriminatedUnion('type', [
    object({ type: literal(['ready', 'forgotten']), tidelog: literal(PROTOCOL) }),
    object({
      type: literal('events'),
      position: optional(string().check(maxLength(200))),
      isPartial: optional(boolean()),
      takesEdits: optional(boolean()),
      last: optional(callNumber()),
      outcomes: optional(custom(isStringArray)),
    }),
  ]);
  const [head, body] = split<ServerFrame>(text, serverSchema, Infinity);
  if (head?.type !== 'events') return head;
  const { type, position, isPartial = false, takesEdits = false, last = 0, outcomes = [] } = head;
  return { type, position, isPartial, takesEdits, last, outcomes, events: `[${body}]` };
}

function split<Head>(
  text: string,
  schema: ZodMiniType,
  limit: number,
): [head: Head | undefined, body: string] {
  const end = text.indexOf('\n');
  if (end < 0 || end > limit) return [undefined, ''];
  return [parseJson<Head>(text.slice(0, end), schema), text.slice(end + 1)];
}
