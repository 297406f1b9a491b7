import type { Entries } from '../../tree/entries.js';
import { Actor, type AnyActor } from '../actor.js';
import type { Peer } from '../behaviour.js';
import type { Message } from '../message.js';
import type { Workspace } from './workspace.js';

/** A collection's committed state at one moment. */
export interface Start {
  readonly state: Entries;
  readonly snapshot: unknown;
}

/** The actor of a private copy. It tells its workspace of every read, its behaviour's included. */
export class Copy extends Actor<Entries, unknown, Message> {
  readonly original: AnyActor;
  readonly #workspace: Workspace;

  constructor(workspace: Workspace, original: AnyActor, { state, snapshot }: Start) {
    super(workspace, original.name, original.behaviour, state, snapshot);
    this.original = original;
    this.#workspace = workspace;
    if (original.isSealed) this.seal();
  }

  override get committed(): Entries {
    this.#readWhole();
    return super.committed;
  }

  override get latest(): unknown {
    this.#readWhole();
    return super.latest;
  }

  override get state(): Entries {
    this.#readWhole();
    return super.state;
  }

  override stateFor(key: unknown): Entries {
    this.#workspace.checkOpen(this.subject);
    this.#workspace.reads.addKey(this.original, key);
    return super.stateFor(key);
  }

  override snapshot(): unknown {
    this.#readWhole();
    return super.snapshot();
  }

  override snapshotAt(version: number): unknown {
    this.#workspace.checkOpen(this.subject);
    return this.original.snapshotAt(version);
  }

  /** A real collection as the target stands for its copy. */
  override peer(target: unknown): Peer {
    return super.peer(this.#workspace.copyOf(target, this.subject).name);
  }

  #readWhole(): void {
    this.#workspace.checkOpen(this.subject);
    this.#workspace.reads.addWhole(this.original);
  }
}
