import type { Entries } from '../tree/entries.js';
import type { Behaviour } from './behaviour.js';
import type { Message } from './message.js';

type SnapshotMaker<State extends Entries, Snapshot> = Pick<
  Behaviour<State, Snapshot, Message>,
  'snapshot'
>;

/**
 * A collection as of one commit. Its snapshot is made when it is first read, so a write that nobody
 * looks at does not pay for one. The actor, the log and async transactions share this object, and so
 * all give the same snapshot.
 */
export class Committed<State extends Entries = Entries, Snapshot = unknown> {
  /** It is never edited: the next commit has a fork of it. */
  readonly state: State;
  readonly version: number;
  readonly #behaviour: SnapshotMaker<State, Snapshot>;
  #snapshot: Snapshot | undefined;

  constructor(behaviour: SnapshotMaker<State, Snapshot>, state: State, version: number) {
    this.#behaviour = behaviour;
    this.state = state;
    this.version = version;
  }

  get snapshot(): Snapshot {
    this.#snapshot ??= this.#behaviour.snapshot(this.state, this.version);
    return this.#snapshot;
  }
}
