import { PublishedSource } from '../../reactive/source.js';
import { type Store, writerOf } from '../../store/store.js';
import type { Writer } from '../../store/writer.js';
import { hasCommits, orCorrupt } from '../../sync/errors.js';
import { parseEvents } from '../../sync/events.js';
import { TidelogError } from '../../util/errors.js';
import { randomId } from '../../util/random-id.js';
import { Outbox } from '../calls/outbox.js';
import { Replica } from '../replica.js';
import { type LinkStatus, Status } from '../status.js';
import { checkPort, type Frame, listen, type Port, post } from './frames.js';

const SUBJECT = 'connect';

/** A replica's link to its writer, and a source of its status. */
export class Link extends PublishedSource<LinkStatus> {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    super(connection.status.publisher);
    this.#connection = connection;
  }

  /** Sends that are under way reject with `CLOSED`. The store stays readable, and the port open. */
  close(): void {
    this.#connection.close();
  }
}

/** Makes the store a replica of the one that is served at the other end of `port`. */
export async function connect(store: Store, port: Port): Promise<Link> {
  const writer = writerOf(store, SUBJECT);
  checkPort(port, SUBJECT);
  const connection = new Connection(writer, port);
  await connection.open();
  return new Link(connection);
}

class Connection {
  readonly status = new Status<LinkStatus>({ status: 'live' });
  readonly #session = randomId();
  readonly #port: Port;
  readonly #outbox: Outbox;
  readonly #replica: Replica;
  readonly #undos: (() => void)[] = [];
  /** Set until the first snapshot is whole. */
  #loading: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(writer: Writer, port: Port) {
    this.#port = port;
    this.#outbox = new Outbox(writer.options.mailboxLimit, (_, calls) =>
      post(port, { type: 'calls', session: this.#session, calls }),
    );
    this.#replica = new Replica(writer, SUBJECT, this.#outbox);
  }

  async open(): Promise<void> {
    const replica = this.#replica;
    const onClose = (): void => this.close();
    const load = (): Promise<void> =>
      new Promise((resolve, reject) => {
        this.#loading = { resolve, reject };
        const onJunk = (): void => this.close(unexpected('a frame that cannot be read'));
        this.#undos.push(
          listen(this.#port, {
            onFrame: (frame) => this.#receive(frame),
            onJunk: (id) => id === this.#session && onJunk(),
            onClose,
          }),
          replica.writer.observe({ closed: onClose }),
        );
        this.#say('hello');
      });
    try {
      if (replica.hasOwnCommits) throw hasCommits();
      await replica.start(load, () => {
        if (this.status.isClosed) throw closedEarly();
        this.#loading = undefined;
        replica.settle();
      });
    } catch (error) {
      this.close(error);
      throw error;
    }
  }

  close(error?: unknown): void {
    if (this.status.isClosed) return;
    if (this.#undos.length > 0) this.#say('bye');
    for (const undo of this.#undos) undo();
    this.#loading?.reject(error ?? closedEarly());
    this.#replica.stop(error);
    this.status.set({ status: 'closed' }, error);
  }

  #receive(frame: Frame): void {
    if (frame.type === 'ready' && this.#loading) this.#say('hello');
    if (frame.session !== this.#session) return;
    if (frame.type === 'bye') this.close();
    else if (frame.type === 'refused') this.close(unexpected(`a refusal: ${frame.problem}`));
    else if (frame.type === 'events') {
      try {
        this.#follow(frame);
      } catch (error) {
        this.close(error);
      }
    }
  }

  #follow({ events, isPartial, last, outcomes }: Extract<Frame, { type: 'events' }>): void {
    this.#say('received');
    for (const event of orCorrupt(() => parseEvents(events))) {
      // A subscriber may close the link.
      if (this.status.isClosed) return;
      this.#replica.apply(event);
    }
    if (isPartial || this.status.isClosed) return;
    if (this.#loading) this.#loading.resolve();
    else this.#replica.settle();
    this.#outbox.answer(last, outcomes);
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

function unexpected(what: string): TidelogError {
  return new TidelogError(
    'INVALID_MESSAGE',
    `${SUBJECT}: the writer sent ${what}. Use the same release of tidelog on both sides.`,
  );
}
