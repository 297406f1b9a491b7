import { follow } from '../merge/effect.js';
import { shownTrails } from '../merge/trail.js';
import { Publisher } from '../reactive/source.js';
import type { AnyActor } from '../store/any-actor.js';
import type { CommitRecord } from '../store/commit.js';
import { type HistorySnapshot, snapshotOf } from './snapshot.js';
import { Stack } from './stack.js';
import { Step } from './step.js';

export interface TrackerSettings {
  readonly actors: ReadonlySet<AnyActor> | undefined;
  readonly origins: ReadonlySet<string | undefined> | undefined;
  readonly limit: number;
  readonly groupWithin: number;
}

/** One history's two stacks, and its rules for which commits make up which step. */
export class Tracker {
  readonly undo = new Stack();
  readonly redo = new Stack();
  readonly publisher: Publisher<HistorySnapshot>;
  hasEnded = false;
  readonly #settings: TrackerSettings;
  /** The groups that are open, the outermost first. */
  readonly #groups = new Set<{ label: string | undefined }>();
  /** The time of the top step's last commit, for as long as more may join that step. */
  #joinableAt: number | undefined;
  #snapshot: HistorySnapshot | undefined;

  constructor(settings: TrackerSettings) {
    this.#settings = settings;
    this.publisher = new Publisher({
      read: () => {
        this.#snapshot ??= snapshotOf(this.undo, this.redo);
        return this.#snapshot;
      },
      hasEnded: () => this.hasEnded,
    });
  }

  tracks({ meta, batches }: CommitRecord): boolean {
    const { actors, origins } = this.#settings;
    if (meta?.undoable === false || (origins && !origins.has(meta?.origin))) return false;
    return !actors || batches.some(({ actor }) => actors.has(actor));
  }

  /** The step that a tracked commit belongs to. */
  stepFor({ time, meta }: CommitRecord): Step {
    const pause = time - (this.#joinableAt ?? Number.NaN);
    const isClose = this.#groups.size > 0 || (pause >= 0 && pause < this.#settings.groupWithin);
    if (this.#joinableAt === undefined || !isClose) {
      this.#dropRedo();
      const group = this.#groups.size > 0 ? [...this.#groups][0] : undefined;
      this.undo.push(new Step(group?.label ?? meta?.label));
      this.#trimUndo(this.#settings.limit);
      this.#snapshot = undefined;
    }
    this.#joinableAt = time;
    return this.undo.top as Step;
  }

  /** Returns the function that ends the group. A group inside another is part of it. */
  openGroup(label: string | undefined): () => void {
    const group = { label };
    if (this.#groups.size === 0) this.#joinableAt = undefined;
    this.#groups.add(group);
    return () => {
      if (this.#groups.delete(group) && this.#groups.size === 0) this.#joinableAt = undefined;
    };
  }

  /** Brings the trails up to the present state. */
  trace(): void {
    for (const step of this.undo.untraced().reverse()) step.trace();
    // The steps to redo lie ahead, so the trails go through them and then come back.
    const ahead = this.redo.untraced().map((step) => step.trace());
    for (const effect of ahead.reverse()) {
      effect.rewind();
      effect.invert();
    }
  }

  /** Takes the top step off `from`, and puts it on `to` if that is given. */
  transfer(from: Stack, to?: Stack): void {
    const step = from.pop() as Step;
    if (to) to.push(step);
    else step.release();
    this.#joinableAt = undefined;
    this.#snapshot = undefined;
  }

  /** Drops the steps whose writes have all been withdrawn. */
  prune(): void {
    const { undo, redo } = this;
    const [size, top] = [undo.size + redo.size, undo.top];
    for (const stack of [undo, redo]) stack.keepIf((step) => step.prune());
    if (undo.top !== top) this.#joinableAt = undefined;
    if (undo.size + redo.size < size) this.#snapshot = undefined;
  }

  clear(): void {
    if (this.undo.size + this.redo.size > 0) this.#snapshot = undefined;
    this.#dropRedo();
    this.#trimUndo(0);
    this.#joinableAt = undefined;
  }

  /** Call it once every history has moved. */
  publish(): void {
    this.publisher.announce();
  }

  #dropRedo(): void {
    while (this.redo.size > 0) this.redo.pop()?.release();
  }

  #trimUndo(limit: number): void {
    while (this.undo.size > limit) {
      const step = this.undo.shift() as Step;
      step.release();
      // The trails of other histories have yet to see these.
      follow(shownTrails, step.batches, []);
    }
  }
}
