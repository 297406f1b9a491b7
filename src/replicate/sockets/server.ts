/**
 * The server's side of one socket, from the greeting to its end. Nothing that arrives is trusted: a client
 * that breaks the protocol is refused, and one that is only unlucky reconnects.
 */
import type { Writer } from '../../store/writer.js';
import type { JournalListener } from '../../sync/journal.js';
import { TidelogError } from '../../util/errors.js';
import { later } from '../../util/tasks.js';
import type { CallBatch } from '../calls/batch.js';
import type { Gate } from '../links/gate.js';
import { ClientCalls } from './calls.js';
import { FrameSocket, MAX_MESSAGE_LENGTH, type Socket, type SocketOwner } from './frame-socket.js';
import { decodeClientFrame, encodeFrame, type Hello, MAX_CALLS_LENGTH } from './frames.js';
import { type Host, type Runner, sharedHosts } from './host.js';
import { OwnHost } from './own-host.js';
import { resumeIndex, SocketSession } from './session.js';

const HELLO_PATIENCE_MS = 15_000;
/** How long a connection has to show that it is alive, when another claims its sender's id. */
const PROBE_MS = 2000;

/** The connection of each sender that has said hello. */
const senders = /* @__PURE__ */ new WeakMap<Writer, Map<string, ServedSocket>>();

/** Returns a function that stops it. */
export function serveSocket(writer: Writer, socket: Socket, gate: Gate): () => void {
  // A store that cannot be served is the program's fault, so that is thrown where it can be.
  if (writer.role.type !== 'loading' && !writer.isClosed) hostOf(writer);
  const served = new ServedSocket(writer, socket, gate);
  return () => served.onClose();
}

function hostOf(writer: Writer): Host {
  if (writer.role.type === 'owner') return OwnHost.of(writer);
  const host = sharedHosts.get(writer)?.();
  if (host) return host;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    'serve: a store that follows another through connect cannot serve sockets. ' +
      'Serve them from the writer, or use share on both.',
  );
}

interface Started {
  readonly host: Host;
  readonly calls: ClientCalls;
  readonly runner: Runner;
  readonly session: SocketSession;
}

class ServedSocket implements SocketOwner, JournalListener {
  readonly isServer = true;
  readonly #writer: Writer;
  readonly #gate: Gate;
  readonly #socket: FrameSocket;
  #hello: Hello | undefined;
  #started: Started | undefined;
  /** Another connection that waits to have this one's sender id. */
  #rival: ServedSocket | undefined;
  #cancelTimer: (() => void) | undefined;
  #isFlushDue = false;

  constructor(writer: Writer, socket: Socket, gate: Gate) {
    this.#writer = writer;
    this.#gate = gate;
    this.#socket = new FrameSocket(socket, this);
    this.#cancelTimer = later(HELLO_PATIENCE_MS, () => this.#socket.refuse('no greeting'));
    this.#socket.send(encodeFrame({ type: 'ready' }));
  }

  get maxFrameLength(): number {
    return this.#started ? MAX_CALLS_LENGTH : MAX_MESSAGE_LENGTH;
  }

  onFrame(text: string): void {
    const frame = decodeClientFrame(text);
    if (frame?.type === 'hello' && !this.#hello) {
      this.#stopTimer();
      this.#hello = frame;
      this.#claim();
    } else if (frame?.type === 'calls' && this.#started) this.#receive(frame, this.#started);
    else this.#socket.refuse('a malformed frame');
  }

  onDrain(): void {
    this.#started?.session.flush();
  }

  onEnd(): void {
    this.#stopTimer();
    this.#started?.host.journal.listeners.delete(this);
    this.#started?.runner.stop?.();
    this.#started = undefined;
    const sender = this.#hello?.sender ?? '';
    const connections = senders.get(this.#writer);
    if (connections?.get(sender) === this) connections.delete(sender);
    if (this.#rival) this.#rival.#claim();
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
   * A client that reconnects may find its own dead connection still here. One that is alive keeps its
   * id, so that nobody who has learned the id can take its place.
   */
  #claim(): void {
    if (this.#socket.hasEnded) return;
    const hello = this.#hello as Hello;
    const connections = senders.get(this.#writer) ?? new Map<string, ServedSocket>();
    senders.set(this.#writer, connections);
    const holder = connections.get(hello.sender);
    if (holder) return void holder.#defendAgainst(this);
    connections.set(hello.sender, this);
    // This waits while the store loads, so that the client never starts from `initial`.
    this.#writer.beforeNextWrite(() => {
      this.#start(hello).catch((error) => {
        console.error('tidelog: a socket cannot be served.', error);
        this.#socket.refuse('the server cannot serve its store');
      });
    });
  }

  #defendAgainst(rival: ServedSocket): void {
    const refuse = (): void => rival.#socket.refuse('a sender id that is in use');
    if (this.#rival) return void refuse();
    this.#rival = rival;
    this.#cancelTimer = later(PROBE_MS, () => this.#socket.drop('another took its place'));
    this.#socket.probe(() => {
      this.#stopTimer();
      this.#rival = undefined;
      refuse();
    });
  }

  async #start(hello: Hello): Promise<void> {
    const socket = this.#socket;
    if (socket.hasEnded || this.#writer.isClosed) return socket.close();
    const host = hostOf(this.#writer);
    const { journal } = host;
    const find = (): number | undefined => resumeIndex(journal, hello.position, this.#gate.scope);
    // Another server may have been ahead of this one.
    if (hello.position && find() === undefined && !journal.isClosed) await host.catchUp();
    if (socket.hasEnded || journal.isClosed) return socket.close();
    const index = find();
    const calls = new ClientCalls(hello, this.#gate, journal, index !== undefined);
    if (!calls.canContinue(hello.since)) {
      socket.send(encodeFrame({ type: 'forgotten' }));
      return socket.close();
    }
    const session = new SocketSession(socket, host, calls, index);
    this.#started = { host, calls, session, runner: host.createRunner(calls) };
    journal.listeners.add(this);
    session.flush();
  }

  #receive(batch: CallBatch, { calls, runner }: Started): void {
    const problem = calls.receive(batch);
    if (problem) return void this.#socket.refuse(problem);
    // Within one job no subscriber runs and nothing is saved, so the commits and their receipt stay together.
    const run = (): unknown => this.#socket.hasEnded || runner.run(batch.first, batch.calls);
    const retryLater = (): void => this.#socket.close();
    try {
      this.#writer.enqueue(run, 1, 'Store').catch(retryLater);
    } catch {
      retryLater();
    }
  }

  #stopTimer(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }
}
