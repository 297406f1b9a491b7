import type { Entries } from '../tree/entries.js';
import type { Behaviour } from './behaviour.js';
import type { Message } from './message.js';

type SnapshotMaker<State extends Entries, Snapshot> = Pick<
  Behaviour<State, Snapshot, Message>,
  'snapshot'
>;

/**
 * A collection's state as of one commit. Its snapshot is made when it is first read, so a write
 * that nobody reads does not pay for one. The actor, the log and async transactions share this
 * object, so they all return the same snapshot for a version.
 */
export class Committed<State extends Entries = Entries, Snapshot = unknown> {
  /** This state is never edited. The next transaction edits a fork of it. */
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
