/**
 * The server's side of one socket, from `hello` to its end. A connection takes its sender id, waits
 * for the store's host, and then has a `SocketSession` send it the journal.
 *
 * - Nothing that arrives is trusted. A client that breaks the protocol is refused. If the fault is
 *   the server's, the socket closes normally and the client reconnects.
 * - Within one store, at most one connection has a given sender id.
 */
import type { Writer } from '../../store/writer.js';
import type { JournalListener } from '../../sync/journal.js';
import { TidelogError } from '../../util/errors.js';
import { backgroundTimeout } from '../../util/tasks.js';
import type { Gate } from '../links/gate.js';
import { ClientCalls } from './calls.js';
import { FrameSocket, MAX_MESSAGE_LENGTH, type Socket, type SocketOwner } from './frame-socket.js';
import { decodeClientFrame, encodeFrame, type Hello, MAX_CALLS_LENGTH } from './frames.js';
import { type CallRunner, type SocketHost, sharedHosts } from './host.js';
import { OwnerSocketHost } from './owner-host.js';
import { resumeIndex, SocketSession } from './session.js';

/**
 * A client that goes unserved for this many beats is disconnected, so it can try another server.
 */
const MAX_UNSERVED_BEATS = 3;
const NO_STORAGE = 'the store is closed, or cannot reach its storage';
/** How long a connection has to show that it is alive, when another claims its sender's id. */
const PROBE_MS = 2000;

/** The connection of each sender that has said hello. */
const senders = /* @__PURE__ */ new WeakMap<Writer, Map<string, ServedSocket>>();

/** Returns a function that stops serving, and closes the socket. */
export function serveSocket(writer: Writer, socket: Socket, gate: Gate): () => void {
  // Serving the wrong kind of store is a programming error, so `serve` throws if it can tell now.
  if (writer.role.type !== 'loading' && !writer.isClosed) hostOf(writer);
  const served = new ServedSocket(writer, socket, gate);
  return () => served.onClose();
}

/** Returns `undefined` if the store was meant to be persisted, but its storage is not open. */
function hostOf(writer: Writer): SocketHost | undefined {
  if (writer.role.type === 'owner') return OwnerSocketHost.of(writer);
  const host = sharedHosts.get(writer)?.();
  if (host) return host;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    'serve: a store that follows another through connect cannot serve sockets. ' +
      'Serve them from the writer, or use share on both.',
  );
}

interface Started {
  readonly host: SocketHost;
  readonly calls: ClientCalls;
  readonly runner: CallRunner;
  readonly session: SocketSession;
}

class ServedSocket implements SocketOwner, JournalListener {
  readonly isServer = true;
  readonly #writer: Writer;
  readonly #gate: Gate;
  readonly #socket: FrameSocket;
  #hello: Hello | undefined;
  /**
   * A client sends `hello` twice if it cannot know whether the server was listening the first time.
   */
  #helloCount = 0;
  #unservedBeats = 0;
  #cancelCatchUp: (() => void) | undefined;
  #started: Started | undefined;
  /** Another connection that waits to have this one's sender id. */
  #contender: ServedSocket | undefined;
  #cancelTimer: (() => void) | undefined;
  #isFlushDue = false;

  constructor(writer: Writer, socket: Socket, gate: Gate) {
    this.#writer = writer;
    this.#gate = gate;
    this.#socket = new FrameSocket(socket, this);
    this.#socket.send(encodeFrame({ type: 'ready' }));
  }

  get maxFrameLength(): number {
    return this.#started ? MAX_CALLS_LENGTH : MAX_MESSAGE_LENGTH;
  }

  onFrame(text: string): void {
    const frame = decodeClientFrame(text);
    if (frame?.type === 'hello' && ++this.#helloCount <= 2) {
      this.#hello ??= frame;
      if (this.#helloCount === 1) this.#takeSenderId();
    } else if (frame && frame.type !== 'hello' && this.#started) {
      const { calls, runner } = this.#started;
      if (frame.type === 'received') this.#run(calls.acknowledge(frame.known), runner.resume);
      else this.#run(calls.receive(frame), () => runner.run(frame.first, frame.calls));
    } else this.#socket.refuse('a malformed frame');
  }

  onBeat(): void {
    const isServed = this.#started?.session.hasSent && this.#started.host.isLive;
    this.#unservedBeats = isServed ? 0 : this.#unservedBeats + 1;
    if (this.#unservedBeats < MAX_UNSERVED_BEATS) return;
    if (this.#hello) this.#socket.close(NO_STORAGE);
    else this.#socket.refuse('no greeting');
  }

  onDrain(): void {
    this.#started?.session.flush();
  }

  onEnd(): void {
    this.#stopTimer();
    this.#started?.host.journal.listeners.delete(this);
    this.#cancelCatchUp?.();
    this.#started?.session.stop();
    this.#started?.runner.stop?.();
    this.#started = undefined;
    const sender = this.#hello?.sender ?? '';
    const connections = senders.get(this.#writer);
    if (connections?.get(sender) === this) connections.delete(sender);
    if (this.#contender) this.#contender.#takeSenderId();
  }

  onEntry(): void {
    // On its next connection the client learns which of its calls are in doubt.
    if (this.#started?.calls.collect() === false) return void this.#socket.close();
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    void Promise.resolve().then(() => {
      this.#isFlushDue = false;
      this.onDrain();
    });
  }

  onClose(): void {
    this.onDrain();
    this.#socket.close();
  }

  /**
   * Registers this connection under its sender id. If another connection has the id, it may be the
   * same client's dead one, so it is probed. A live connection keeps its id, so that somebody who
   * has learned the id cannot displace it.
   */
  #takeSenderId(): void {
    if (this.#socket.hasEnded) return;
    const hello = this.#hello as Hello;
    const connections = senders.get(this.#writer) ?? new Map<string, ServedSocket>();
    senders.set(this.#writer, connections);
    const holder = connections.get(hello.sender);
    if (holder) return void holder.#probeFor(this);
    connections.set(hello.sender, this);
    // This waits while the store loads, so that the client never starts from `initial`.
    this.#writer.beforeNextWrite(() => this.#findHost(hello));
  }

  /** Gives the id to the contender, unless this connection answers a ping in time. */
  #probeFor(contender: ServedSocket): void {
    const refuse = (): void => contender.#socket.refuse('a sender id that is in use');
    if (this.#contender) return void refuse();
    this.#contender = contender;
    this.#cancelTimer = backgroundTimeout(PROBE_MS, () =>
      this.#socket.drop('another took its place'),
    );
    this.#socket.probe(() => {
      this.#stopTimer();
      this.#contender = undefined;
      refuse();
    });
  }

  #findHost(hello: Hello): void {
    const socket = this.#socket;
    try {
      const host = socket.hasEnded || this.#writer.isClosed ? undefined : hostOf(this.#writer);
      if (!host || host.journal.isClosed) return void socket.close(NO_STORAGE);
      // The client may come from a server that was further along the log than this one.
      const isUnknown = hello.position !== '' && this.#indexOf(hello, host) === undefined;
      if (host.isLive && !isUnknown) this.#start(hello, host);
      else this.#cancelCatchUp = host.catchUp(() => this.#start(hello, host));
    } catch (error) {
      console.error('tidelog: a socket cannot be served.', error);
      socket.close('the server cannot serve its store');
    }
  }

  #indexOf({ position }: Hello, { journal }: SocketHost): number | undefined {
    return resumeIndex(journal, position, this.#gate.scope);
  }

  #start(hello: Hello, host: SocketHost): void {
    const socket = this.#socket;
    const calls = new ClientCalls(hello, this.#gate, host.journal);
    if (!calls.canContinue(hello.receiptPosition)) {
      socket.send(encodeFrame({ type: 'forgotten' }));
      return void socket.close();
    }
    const session = new SocketSession(socket, host, calls, this.#indexOf(hello, host));
    this.#started = { host, calls, session, runner: host.createRunner(calls) };
    host.journal.listeners.add(this);
    session.flush();
  }

  /**
   * Refuses the client if there is a `problem`, and otherwise queues `job` in the mailbox. No
   * subscriber runs and nothing is saved during a job, so its commits are stored with their
   * receipt.
   */
  #run(problem: string | undefined, job: () => void): void {
    const socket = this.#socket;
    if (problem) return void socket.refuse(problem);
    // The client sends its calls again on its next connection.
    const close = (): void => socket.close('the store cannot take calls now');
    try {
      this.#writer.enqueue(() => socket.hasEnded || job(), 1, 'Store').catch(close);
    } catch {
      close();
    }
  }

  #stopTimer(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }
}
