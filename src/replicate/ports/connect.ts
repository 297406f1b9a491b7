import { scheduler } from '../../reactive/scheduler.js';
import { type Store, writerOf } from '../../store/store.js';
import type { Writer } from '../../store/writer.js';
import { hasCommits, orCorrupt } from '../../sync/errors.js';
import { parseEvents } from '../../sync/validation.js';
import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import { optionalBoolean, type Parser, parser } from '../../util/shape.js';
import { type Work, WorkQueue } from '../../util/slices.js';
import { Outbox } from '../calls/outbox.js';
import { Replica, type ReplicaOptions, ReplicaSource } from '../replica.js';
import { type LinkStatus, type PendingStatus, Status } from '../status.js';
import { checkPort, type Frame, listen, type Port, post } from './frames.js';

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

  /** Writes that have no answer yet fail with `CLOSED`. The store stays readable, and the port open. */
  close(): void {
    this.#connection.close();
  }
}

/** Makes the store a replica of the one that is served at the other end of `port`. */
export function connect(
  store: Store,
  port: Port,
  options: { readonly optimistic: true },
): Promise<Link<LinkStatus & PendingStatus>>;
export function connect(store: Store, port: Port, options?: ReplicaOptions): Promise<Link>;
export async function connect(store: Store, port: Port, options: unknown = {}): Promise<Link> {
  const writer = writerOf(store, SUBJECT);
  checkPort(port, SUBJECT);
  const connection = new Connection(writer, port, parseOptions(options, 'Options of connect'));
  await connection.open();
  return new Link(connection);
}

class Connection {
  readonly status = new Status<LinkStatus>({ status: 'live' });
  readonly replica: Replica;
  readonly #session = randomId();
  readonly #port: Port;
  readonly #outbox: Outbox;
  readonly #isOptimistic: boolean;
  /** Frames are dealt with in order, though a large one takes several tasks. */
  readonly #queue = new WorkQueue((error) => this.close(error));
  readonly #undos: (() => void)[] = [];
  /** Set until the first snapshot is whole. */
  #loading: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(writer: Writer, port: Port, { optimistic = false }: ReplicaOptions) {
    this.#port = port;
    this.#isOptimistic = optimistic;
    this.#outbox = new Outbox(writer, (batch) =>
      post(port, { type: 'calls', session: this.#session, ...batch }),
    );
    this.replica = new Replica(writer, {
      subject: SUBJECT,
      optimistic,
      outbox: this.#outbox,
      onPending: (count) => this.status.setPending(count),
    });
  }

  async open(): Promise<void> {
    const { replica } = this;
    const load = (): Promise<void> =>
      new Promise((resolve, reject) => {
        this.#loading = { resolve, reject };
        const onJunk = (): void => this.close(unexpected('a frame that cannot be read'));
        this.#undos.push(
          listen(this.#port, {
            onFrame: (frame) => this.#receive(frame),
            onJunk: (id) => id === this.#session && onJunk(),
            onClose: () => this.#queue.add(this.#closeInTurn()),
          }),
          replica.writer.observe({ closed: () => this.close() }),
        );
        this.#say('hello');
      });
    try {
      if (replica.hasOwnCommits) throw hasCommits();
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

  close(error?: unknown): void {
    if (this.status.isClosed) return;
    if (this.#undos.length > 0) this.#say('bye');
    this.#queue.stop();
    for (const undo of this.#undos) undo();
    this.#loading?.reject(error ?? closedEarly());
    scheduler.holding(() => {
      this.replica.stop(error);
      this.status.set({ status: 'closed' }, error);
    });
  }

  #receive(frame: Frame): void {
    if (frame.type === 'ready' && this.#loading) this.#say('hello');
    if (frame.session !== this.#session) return;
    if (frame.type === 'events') this.#queue.add(this.#follow(frame));
    else if (frame.type === 'bye') this.#queue.add(this.#closeInTurn());
    else if (frame.type === 'refused') {
      this.#queue.add(this.#closeInTurn(unexpected(`a refusal: ${frame.problem}`)));
    }
  }

  *#closeInTurn(error?: unknown): Work {
    yield;
    this.close(error);
  }

  *#follow(frame: Extract<Frame, { type: 'events' }>): Work {
    const { applier } = this.replica;
    if (this.#isOptimistic && !frame.takesEdits) throw takesNoEdits();
    if (!frame.needsNoAnswer) this.#say('received');
    yield* applier.apply(yield* orCorrupt(parseEvents(frame.events)));
    if (frame.isPartial) return;
    if (frame.undeclared) applier.leaveOut(frame.undeclared);
    if (this.#loading) {
      yield* applier.prepare();
      // The next frame must wait until the store shows this state.
      this.#queue.pause();
      this.#loading.resolve();
    } else {
      yield* applier.settle();
      this.#outbox.answer(frame);
      this.replica.optimist?.catchUp();
    }
  }

  #say(type: 'hello' | 'received' | 'bye'): void {
    post(this.#port, { type, session: this.#session });
  }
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

function unexpected(what: string): TidelogError {
  return new TidelogError(
    'INVALID_MESSAGE',
    `${SUBJECT}: the writer sent ${what}. Use the same release of tidelog on both sides.`,
  );
}
