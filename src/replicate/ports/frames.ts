/**
 * The frames that pass over a port. Each has the field `tidelog`, so that the application can use
 * the same port for its own messages. Each also has the session id that the replica chose, so that
 * a new link ignores the frames of an earlier one.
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

/**
 * A `MessagePort` or a `Worker`, of a browser, Node or Electron, or a browser worker's own `self`.
 */
export interface Port {
  postMessage(message: unknown): void;
}

export type Frame = { session: string } & (
  | { type: 'hello' }
  /** `known` and `first` are optional, because the first release did not number its calls. */
  | ({ type: 'calls' } & Pick<CallBatch, 'calls'> & Partial<CallBatch>)
  | { type: 'received' }
  /** Sent by a writer that has just begun to listen, and so may have missed a `hello`. */
  | { type: 'ready' }
  /** The replica acknowledges it with `received`, unless `needsNoAnswer` is set. */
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
  /** Called for a message that has the field `tidelog`, but is not a valid frame. */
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

/** Listens for frames. Returns a function that stops listening, and leaves the port open. */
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

/**
 * Detects a Node port or worker whose `close` or `exit` event has already fired. Such a worker has
 * the thread id -1, and `ref()` has no effect on such a port.
 */
function hasClosed(port: AnyPort): boolean {
  if (!port.hasRef || port.hasRef()) return port.threadId === -1;
  port.ref?.();
  const isOpen = port.hasRef();
  port.unref?.();
  return !isOpen;
}
