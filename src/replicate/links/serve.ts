import { type Store, writerOf } from '../../store/store.js';
import { invalidArgument } from '../../util/errors.js';
import {
  field,
  isStringArray,
  optional,
  optionalBoolean,
  optionalFunction,
  type Parser,
  parser,
} from '../../util/shape.js';
import { isPort, type Port } from '../ports/frames.js';
import { servePort } from '../ports/server.js';
import { isSocket, type Socket } from '../sockets/frame-socket.js';
import { serveSocket } from '../sockets/server.js';
import { Gate, type ServeOptions } from './gate.js';

const SUBJECT = 'serve';

const parseOptions: Parser<ServeOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  accept: optionalFunction(),
  optimistic: optionalBoolean(),
  collections: optional(field('an array of the names of collections', isStringArray)),
}));

/**
 * Makes the store the writer for a replica at the other end of a port or a WebSocket. Returns a
 * function that stops serving, which leaves a port open and closes a socket.
 */
export function serve(store: Store, port: Port | Socket, options: ServeOptions = {}): () => void {
  const writer = writerOf(store, SUBJECT);
  if (!isPort(port) && !isSocket(port)) {
    throw invalidArgument(SUBJECT, 'the port', 'a MessagePort, a Worker or a WebSocket', port);
  }
  const gate = new Gate(parseOptions(options, 'Options of serve'));
  writer.checkMayWait(SUBJECT, 'serving');
  return isPort(port) ? servePort(writer, port, gate) : serveSocket(writer, port, gate);
}
