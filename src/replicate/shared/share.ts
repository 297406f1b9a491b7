import { type PersistOptions, versionFields } from '../../persist/open.js';
import { type Store, writerOf } from '../../store/store.js';
import { invalidArgument } from '../../util/errors.js';
import { optionalBoolean, type Parser, parser } from '../../util/shape.js';
import { type ReplicaOptions, ReplicaSource } from '../replica.js';
import type { PendingStatus } from '../status.js';
import type { SharedBackend } from './backend.js';
import { Participant, type PeerStatus } from './participant.js';

/** Options of `share`. */
export interface ShareOptions extends PersistOptions, ReplicaOptions {}

const parseOptions: Parser<ShareOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  ...versionFields(),
  optimistic: optionalBoolean(),
}));

/** A store's membership of a shared store, and a source of its status. */
export class Peer<S extends PeerStatus = PeerStatus> extends ReplicaSource<S> {
  readonly #participant: Participant;

  /** @internal */
  constructor(participant: Participant) {
    super(participant.status.publisher as never, participant.replica);
    this.#participant = participant;
  }

  /**
   * Leaves the shared store, so that another peer can become the writer. Unanswered writes fail
   * with `CLOSED`, and the store stays readable.
   */
  close(): Promise<void> {
    return this.#participant.close();
  }
}

/** Joins the store to all others on the same back end. One of them is elected to write for all. */
export function share(
  store: Store,
  backend: SharedBackend,
  options: ShareOptions & { readonly optimistic: true },
): Promise<Peer<PeerStatus & PendingStatus>>;
export function share(store: Store, backend: SharedBackend, options?: ShareOptions): Promise<Peer>;
export async function share(
  store: Store,
  backend: SharedBackend,
  options: ShareOptions = {},
): Promise<Peer> {
  const writer = writerOf(store, 'share');
  if (typeof backend?.join !== 'function') {
    throw invalidArgument('share', 'the back end', 'tabs(name) or redis(client, name)', backend);
  }
  const checked = parseOptions(options, 'Options of share');
  const participant = new Participant(writer, backend, checked);
  await participant.open(checked);
  return new Peer(participant);
}
