import { scheduler } from '../../reactive/scheduler.js';
import { type Store, writerOf } from '../../store/store.js';
import type { Writer } from '../../store/writer.js';
import { alreadyWritten, orCorrupt } from '../../sync/errors.js';
import { parseEvents } from '../../sync/validation.js';
import { invalidArgument, TidelogError } from '../../util/errors.js';
import { optionalBoolean, type Parser, parser } from '../../util/shape.js';
import { type Work, WorkQueue } from '../../util/slices.js';
import { Outbox } from '../calls/outbox.js';
import { PortTransport } from '../ports/client.js';
import { isPort, type Port } from '../ports/frames.js';
import { Replica, type ReplicaOptions, ReplicaSource } from '../replica.js';
import { SocketTransport, WebSocketTarget } from '../sockets/client.js';
import { isSocket, type Socket } from '../sockets/frame-socket.js';
import { type LinkStatus, type PendingStatus, Status } from '../status.js';
import type { Client, EventsFrame, Transport } from './transport.js';

const SUBJECT = 'connect';

const parseOptions: Parser<ReplicaOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  optimistic: optionalBoolean(),
}));

/** A replica's link to its writer, and a source of its status. */
export class Link<S extends LinkStatus = LinkStatus> extends ReplicaSource<S> {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    super(connection.status.publisher as never, connection.replica);
    this.#connection = connection;
  }

  /**
   * Closes the link. Unanswered writes fail with `CLOSED`, and the store stays readable. A port is
   * left open.
   */
  close(): void {
    this.#connection.close();
  }
}

type Target = Port | WebSocketTarget | Socket;

/** Makes the store a replica of the one that `serve` offers over a port or a WebSocket. */
export function connect(
  store: Store,
  target: Target,
  options: { readonly optimistic: true },
): Promise<Link<LinkStatus & PendingStatus>>;
export function connect(store: Store, target: Target, options?: ReplicaOptions): Promise<Link>;
export async function connect(store: Store, target: Target, options: unknown = {}): Promise<Link> {
  const writer = writerOf(store, SUBJECT);
  if (!isPort(target) && !isSocket(target) && !(target instanceof WebSocketTarget)) {
    throw invalidArgument(SUBJECT, 'the port', 'a MessagePort, a Worker or webSocket(url)', target);
  }
  const connection = new Connection(writer, target, parseOptions(options, 'Options of connect'));
  await connection.open();
  return new Link(connection);
}

/** The implementation behind a `Link`. It applies the frames that its transport receives. */
class Connection implements Client {
  readonly status = new Status<LinkStatus>({ status: 'live' });
  readonly replica: Replica;
  readonly outbox: Outbox;
  readonly #transport: Transport;
  readonly #isOptimistic: boolean;
  /** Keeps frames in order, even though applying a large one takes several tasks. */
  readonly #queue = new WorkQueue((error) => this.close(error));
  #stopObserving: (() => void) | undefined;
  /** Set until the store shows its first snapshot. */
  #loading: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(writer: Writer, target: Target, { optimistic = false }: ReplicaOptions) {
    this.#transport = isPort(target)
      ? new PortTransport(target, this)
      : new SocketTransport(target, this);
    this.#isOptimistic = optimistic;
    this.outbox = new Outbox(writer, (batch) => this.#transport.send(batch));
    this.replica = new Replica(writer, {
      subject: SUBJECT,
      optimistic,
      outbox: this.outbox,
      onPending: (count) => this.status.setPending(count),
    });
  }

  get isLoading(): boolean {
    return this.#loading !== undefined;
  }

  async open(): Promise<void> {
    const { replica } = this;
    const load = (): Promise<void> =>
      new Promise((resolve, reject) => {
        this.#loading = { resolve, reject };
        this.#stopObserving = replica.writer.observe({ closed: () => this.close() });
        this.#transport.open();
      });
    try {
      if (replica.hasOwnCommits) throw alreadyWritten();
      await replica.start(load, () => {
        if (this.status.isClosed) throw closedEarly();
        this.#loading = undefined;
        replica.applier.show();
      });
      this.#queue.resume();
    } catch (error) {
      this.close(error);
      throw error;
    }
  }

  follow(frame: EventsFrame): void {
    this.#queue.add(this.#follow(frame));
  }

  afterFrames(job: () => void): void {
    this.#queue.add(asWork(job));
  }

  interrupt(error: unknown): void {
    this.replica.applier.discard();
    this.status.set({ status: 'reconnecting' }, error);
  }

  resume(): void {
    this.outbox.resend();
    this.replica.optimisticRole?.showNews();
    this.status.set({ status: 'live' });
  }

  close(error?: unknown): void {
    if (this.status.isClosed) return;
    this.#queue.stop();
    this.#transport.close();
    this.#stopObserving?.();
    this.#loading?.reject(error ?? closedEarly());
    scheduler.holding(() => {
      this.replica.stop(error);
      this.status.set({ status: 'closed' }, error);
    });
  }

  *#follow(frame: EventsFrame): Work {
    const { applier } = this.replica;
    if (this.#isOptimistic && !frame.takesEdits) throw takesNoEdits();
    yield* applier.apply(yield* orCorrupt(parseEvents(frame.events)));
    if (frame.isPartial) {
      // A reconnection resumes from this frame's position, so the store must show every event up to
      // it.
      if (frame.position !== undefined) yield* applier.settle();
      return;
    }
    if (frame.undeclared) applier.leaveOut(frame.undeclared);
    if (this.#loading) {
      yield* applier.prepare();
      // The next frame must wait until the store shows this state.
      this.#queue.pause();
      this.#loading.resolve();
    } else {
      yield* applier.settle();
      this.outbox.answer(frame);
      this.replica.optimisticRole?.showNews();
    }
  }
}

function* asWork(job: () => void): Work {
  yield;
  job();
}

function closedEarly(): TidelogError {
  return new TidelogError(
    'CLOSED',
    `${SUBJECT}: the port or the store closed before the writer's state came. Connect again.`,
  );
}

function takesNoEdits(): TidelogError {
  return new TidelogError(
    'FORBIDDEN',
    `${SUBJECT}: the writer takes no optimistic replicas. Pass { optimistic: true } to serve as well.`,
  );
}
