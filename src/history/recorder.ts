/**
 * Hands each commit of a store to its histories, within the commit, and carries out undo and redo.
 * At most one history has untraced commits, and nobody else has written since the first of them.
 */

import { type Delta, Effect, follow } from '../merge/effect.js';
import { type Layers, takeBack } from '../merge/reversal.js';
import { shownTrails } from '../merge/trail.js';
import { scheduler } from '../reactive/scheduler.js';
import type { CommitRecord, Meta } from '../store/commit.js';
import type { Writer } from '../store/writer.js';
import type { Step } from './step.js';
import type { Tracker } from './tracker.js';

export type Direction = 'undo' | 'redo';

/** An entry that stood in the way of a step. `key` is as in its changes. */
export interface Conflict {
  readonly collection: string;
  readonly key: unknown;
}

/** Some of a step's layers, and the effect that notes how they are taken back. */
export type Reversal = readonly [layers: Layers, done: Effect];

/** On an optimistic store, this moves the trails and fills the steps in the recorder's place. */
export interface StepKeeper {
  record(commit: CommitRecord): void;
  /** Returns what to take back, in parts. One part notes its changes in `done`, the step's next effect. */
  beginUndo(step: Step, done: Effect, meta: Meta): Reversal[];
  /** Called whatever has become of the undo. */
  endUndo(isDone: boolean): void;
}

const recorders = /* @__PURE__ */ new WeakMap<Writer, Recorder>();

/** Thrown to roll a reversal back. */
const REFUSED = {};

export class Recorder {
  keeper: StepKeeper | undefined;
  readonly #writer: Writer;
  #trackers: Tracker[] = [];
  #untraced: Tracker | undefined;
  /** Set while a history makes a commit of its own, to be called in place of recording it. */
  #finishOwn: (() => void) | undefined;

  private constructor(writer: Writer) {
    this.#writer = writer;
    writer.observe({
      committed: (commit) => this.#record(commit),
      wasReset: () => this.clear(),
      closed: () => {
        for (const tracker of this.#trackers) this.remove(tracker);
      },
    });
  }

  static of(writer: Writer): Recorder {
    const recorder = recorders.get(writer) ?? new Recorder(writer);
    recorders.set(writer, recorder);
    return recorder;
  }

  get trackers(): readonly Tracker[] {
    return this.#trackers;
  }

  add(tracker: Tracker): void {
    this.#trackers.push(tracker);
  }

  remove(tracker: Tracker): void {
    tracker.clear();
    this.#trackers = this.#trackers.filter((other) => other !== tracker);
    if (this.#untraced === tracker) this.#untraced = undefined;
    tracker.hasEnded = true;
    tracker.publish();
  }

  clear(): void {
    for (const tracker of this.#trackers) tracker.clear();
    for (const tracker of this.#trackers) tracker.publish();
  }

  /** Brings the trails up to the present state. */
  trace(): void {
    this.#untraced?.trace();
    this.#untraced = undefined;
  }

  /** Undoes or redoes `step`, the next one, or drops it and returns its conflicts. */
  travel(tracker: Tracker, direction: Direction, step: Step): Conflict[] {
    const from = tracker[direction];
    const to = direction === 'undo' ? tracker.redo : tracker.undo;
    const meta = labelled({ origin: direction, undoable: false }, step);
    const commit = (work: () => void, finish?: () => void): void => {
      this.#finishOwn = () => {
        finish?.();
        tracker.transfer(from, to);
        tracker.publish();
      };
      try {
        this.#writer.write(work, 'History', meta);
        // A step that has nothing left to change makes no commit.
        this.#finish();
      } finally {
        this.#finishOwn = undefined;
      }
    };
    if (step.isPlain) {
      commit(() => (direction === 'undo' ? step.applyInverse() : step.applyAgain()));
      return [];
    }

    this.trace();
    const { keeper } = this;
    const done = new Effect();
    const parts = keeper?.beginUndo(step, done, meta) ?? [[step.trace().layers, done]];
    let isDone = true;
    let refused: Delta[] = [];
    try {
      commit(
        () => {
          refused = scheduler.withoutWrites(`a schema or compare that ${direction} calls`, () =>
            parts.flatMap((part) => takeBack(...part)),
          );
          if (refused.length > 0) throw REFUSED;
        },
        () => {
          step.release();
          step.effect = done;
        },
      );
    } catch (error) {
      isDone = false;
      for (const [, effect] of parts) {
        effect.rewind();
        effect.release();
      }
      if (error !== REFUSED) throw error;
      tracker.transfer(from);
      tracker.publish();
    } finally {
      keeper?.endUndo(isDone);
    }
    return conflictsOf(refused);
  }

  #record(commit: CommitRecord): void {
    const isOwn = this.#finishOwn !== undefined;
    this.#finish();
    this.keeper?.record(commit);
    // Nothing can be undone on a strict replica.
    if (isOwn || this.#writer.role.type !== 'owner') return;
    let sole: Tracker | undefined;
    let count = 0;
    for (const tracker of this.#trackers) {
      if (tracker.tracks(commit)) sole = ++count === 1 ? tracker : undefined;
    }
    if (sole !== this.#untraced) this.trace();
    this.#untraced = sole;
    if (sole) {
      sole.stepFor(commit).add(commit.batches);
      sole.publish();
    } else if (this.#trackers.length > 0) this.#follow(commit);
  }

  /** For a commit that no history tracks, or several do. */
  #follow(commit: CommitRecord): void {
    const tracking = this.#trackers.filter((tracker) => tracker.tracks(commit));
    const effects = tracking.map((tracker) => tracker.stepFor(commit).trace());
    follow(shownTrails, commit.batches, effects);
    for (const tracker of tracking) tracker.publish();
  }

  #finish(): void {
    const finish = this.#finishOwn;
    this.#finishOwn = undefined;
    finish?.();
  }
}

/** One for each key, however many deltas it has. */
function conflictsOf(deltas: readonly Delta[]): Conflict[] {
  const keys = new Map<string, Set<unknown>>();
  for (const { trail, key } of deltas) {
    const { name } = trail.actor;
    keys.set(name, (keys.get(name) ?? new Set()).add(key));
  }
  return [...keys].flatMap(([collection, own]) => Array.from(own, (key) => ({ collection, key })));
}

/** Adds the step's label, if it has one. */
export function labelled<T extends object>(fields: T, { label }: Step): T & { label?: string } {
  return label === undefined ? fields : Object.assign(fields, { label });
}
