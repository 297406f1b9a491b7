/**
 * The frames that pass over a port. Each has the field `tidelog`, so that the application can use the
 * same port. A replica names its session, so that no frame of an earlier link is taken for its own.
 */
import {
  array,
  boolean,
  discriminatedUnion,
  int,
  literal,
  object,
  optional,
  safeParse,
  string,
  type ZodMiniType,
} from 'zod/mini';
import { batchFields, type CallBatch } from '../calls/batch.js';
import type { EventsFrame } from '../links/transport.js';

const PROTOCOL = 1;

/** A `MessagePort` or a `Worker`, of a browser, Node or Electron, or a browser worker's own `self`. */
export interface Port {
  postMessage(message: unknown): void;
}

export type Frame = { session: string } & (
  | { type: 'hello' }
  /** The first release did not number its calls, and left it to the port to keep their order. */
  | ({ type: 'calls' } & Pick<CallBatch, 'calls'> & Partial<CallBatch>)
  | { type: 'received' }
  /** From a writer that has just begun to listen, and so may have missed a `hello`. */
  | { type: 'ready' }
  /** A replica says `received` unless it `needsNoAnswer`. */
  | (EventsFrame & { needsNoAnswer?: boolean })
  | { type: 'refused'; problem: string }
  | { type: 'bye' }
);

let schema: ZodMiniType | undefined;

function frameSchema(): ZodMiniType {
  const of = (type: string, fields = {}) =>
    object({ tidelog: literal(PROTOCOL), session: string(), type: literal(type), ...fields });
  if (schema) return schema;
  const { known, first, calls } = batchFields();
  schema = discriminatedUnion('type', [
    of('hello'),
    of('calls', { known: optional(known), first: optional(first), calls }),
    of('received'),
    of('ready'),
    of('events', {
      events: string(),
      isPartial: boolean(),
      needsNoAnswer: optional(boolean()),
      takesEdits: optional(boolean()),
      undeclared: optional(array(string())),
      last: int(),
      outcomes: array(string()),
    }),
    of('refused', { problem: string() }),
    of('bye'),
  ]);
  return schema;
}

interface FrameListener {
  onFrame(frame: Frame): void;
  /** Something that claims to be a frame, and is none. */
  onJunk(session: string): void;
  onClose(): void;
}

type PortEventListener = (event: never) => void;

interface AnyPort extends Port {
  readonly threadId?: number;
  start?(): void;
  hasRef?(): boolean;
  ref?(): void;
  unref?(): void;
  addEventListener?(type: string, listener: PortEventListener): void;
  removeEventListener?(type: string, listener: PortEventListener): void;
  on?(type: string, listener: PortEventListener): void;
  off?(type: string, listener: PortEventListener): void;
}

export function isPort(value: unknown): value is Port {
  const { postMessage, on, addEventListener } = Object(value) as AnyPort;
  return typeof postMessage === 'function' && typeof (on ?? addEventListener) === 'function';
}

export function post(port: Port, frame: Frame): void {
  port.postMessage({ tidelog: PROTOCOL, ...frame });
}

/** Returns a function that stops it, which leaves the port open. */
export function listen(port: AnyPort, receiver: FrameListener): () => void {
  const receive = (data: { tidelog?: unknown; session?: unknown } | null | undefined): void => {
    if (data?.tidelog === undefined) return;
    const { success, data: frame } = safeParse(frameSchema(), data);
    if (success) receiver.onFrame(frame as Frame);
    else receiver.onJunk(typeof data.session === 'string' ? data.session : '');
  };
  // Node's emitters pass the message itself. Electron's pass an event, as the DOM does.
  const isEvent = (message: { tidelog?: unknown } | null | undefined): boolean =>
    !port.on || (!port.unref && message?.tidelog === undefined);
  const onMessage = (message: { tidelog?: unknown; data?: never } | null | undefined): void =>
    receive(isEvent(message) ? message?.data : message);
  const onClose = (): void => receiver.onClose();
  const listeners: [string, PortEventListener][] = [
    ['message', onMessage],
    ['close', onClose],
    ['exit', onClose],
  ];
  const [add, remove] = port.on
    ? [port.on, port.off]
    : [port.addEventListener, port.removeEventListener];
  for (const [type, listener] of listeners) add?.call(port, type, listener);
  port.start?.();
  if (hasClosed(port)) void Promise.resolve().then(onClose);
  return () => {
    for (const [type, listener] of listeners) remove?.call(port, type, listener);
  };
}

/** Node tells of a closing only once. A worker then has no id, and a port cannot be referenced. */
function hasClosed(port: AnyPort): boolean {
  if (!port.hasRef || port.hasRef()) return port.threadId === -1;
  port.ref?.();
  const isOpen = port.hasRef();
  port.unref?.();
  return !isOpen;
}
