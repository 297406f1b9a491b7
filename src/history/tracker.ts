/**
 * One history's undo and redo stacks, and its rules for which commits make up which step.
 *
 * An open group may yet be cancelled, which must leave both stacks as they were. So while one is
 * open, the steps to redo are set aside rather than dropped, and steps beyond the limit are only
 * hidden from the snapshot. Both are dropped when the outermost group ends.
 *
 * The tracked commits are numbered from 1. Steps and groups refer to commits by those numbers, and
 * not by the store's versions.
 */
import { follow } from '../merge/effect.js';
import { shownTrails } from '../merge/trail.js';
import { scheduler } from '../reactive/scheduler.js';
import { Publisher } from '../reactive/source.js';
import type { AnyActor } from '../store/any-actor.js';
import type { CommitRecord } from '../store/commit.js';
import type { Log } from '../store/log.js';
import { statesOf } from './restore.js';
import { type HistorySnapshot, snapshotOf } from './snapshot.js';
import { Stack } from './stack.js';
import { StateIds } from './state-ids.js';
import { type Pruning, Step } from './step.js';

export type Direction = 'undo' | 'redo';

interface TrackerSettings {
  readonly actors: ReadonlySet<AnyActor> | undefined;
  readonly origins: ReadonlySet<string | undefined> | undefined;
  readonly restored: ReadonlySet<AnyActor>;
  readonly limit: number;
  readonly groupWithin: number;
}

export interface Group {
  readonly label: string | undefined;
  /** The number of the last commit before it. */
  readonly start: number;
}

/** A redo stack that was cleared during an open group, from the bottom up, and the commit that cleared it. */
interface SetAside {
  readonly clearedBy: number;
  steps: Step[];
}

export class Tracker {
  readonly undo = new Stack();
  readonly redo = new Stack();
  readonly stateIds = new StateIds();
  readonly settings: TrackerSettings;
  readonly publisher: Publisher<HistorySnapshot>;
  readonly dirtyPublisher: Publisher<boolean>;
  hasEnded = false;
  /** How many commits it has tracked. */
  commitCount = 0;
  readonly #log: Log;
  /** The groups that are open, the outermost first. */
  readonly #groups = new Set<Group>();
  /** The `start` of the group that opened last. Later commits cannot join a step from before it directly. */
  #latestGroupStart = 0;
  /** The oldest is first. */
  #setAside: SetAside[] = [];
  /** The time of the top step's last commit, or `undefined` if no more commits may join that step. */
  #joinableAt: number | undefined;
  #snapshot: HistorySnapshot | undefined;

  constructor(log: Log, settings: TrackerSettings) {
    const hasEnded = (): boolean => this.hasEnded;
    this.#log = log;
    this.settings = settings;
    this.publisher = new Publisher({
      read: () => {
        this.#snapshot ??= snapshotOf(this.undo, this.redo, settings.limit);
        return this.#snapshot;
      },
      hasEnded,
    });
    this.dirtyPublisher = new Publisher({ read: () => this.stateIds.isDirty, hasEnded });
  }

  get hasOpenGroup(): boolean {
    return this.#groups.size > 0;
  }

  get stepsAside(): Step[] {
    return this.#setAside.flatMap(({ steps }) => steps);
  }

  /** The steps on the redo stack and those that are set aside, in the order in which they were made. */
  get undone(): Step[] {
    return [...this.stepsAside, ...this.redo.topmost()].reverse();
  }

  tracks({ meta, batches }: CommitRecord): boolean {
    const { actors, origins, restored } = this.settings;
    if (meta?.undoable === false || (origins && !origins.has(meta?.origin))) return false;
    if (!actors && restored.size === 0) return batches.length > 0;
    return batches.some(({ actor }) => (actors?.has(actor) ?? true) && !restored.has(actor));
  }

  /** Returns the step that a tracked commit belongs to, which is now on top. The caller adds the changes. */
  record({ time, meta, batches }: CommitRecord): Step {
    const { groupWithin, restored } = this.settings;
    const number = ++this.commitCount;
    const pause = time - (this.#joinableAt ?? Number.NaN);
    const isClose = this.#groups.size > 0 || (pause >= 0 && pause < groupWithin);
    let step = this.#joinableAt !== undefined && isClose ? this.undo.top : undefined;
    if (!step) step = this.#startStep(meta?.label);
    else if (step.first <= this.#latestGroupStart) {
      step = new Step(step.label, number, true);
      this.undo.push(step);
    }
    step.last = number;
    if (restored.size > 0) {
      const undo = step.states?.undo ?? statesOf(restored, batches);
      step.states = { undo, redo: statesOf(restored) };
    }
    this.stateIds.extend(step);
    this.logStateId();
    this.#joinableAt = time;
    return step;
  }

  /** The next commit starts a new step, even in a group. */
  endStep(): void {
    this.#joinableAt = undefined;
  }

  /** Opens a group. If another is open, the new one adds to the same step. */
  openGroup(label: string | undefined): Group {
    const group = { label, start: this.commitCount };
    if (this.#groups.size === 0) this.endStep();
    this.#groups.add(group);
    this.#latestGroupStart = group.start;
    return group;
  }

  isOpen(group: Group): boolean {
    return this.#groups.has(group);
  }

  endGroup(group: Group): void {
    if (!this.#groups.delete(group) || this.#groups.size > 0) return;
    this.endStep();
    this.#dropSetAside();
    this.#trim();
  }

  /** Returns the steps that the group has recorded and that have not been undone, the oldest first. */
  stepsOf({ start }: Group): Step[] {
    return this.undo.topmost(({ first }) => first > start);
  }

  /** Ends a group whose steps have been taken back, and restores both stacks to how they were before it. */
  forgetGroup(group: Group): void {
    for (const step of this.stepsOf(group).reverse()) {
      this.undo.pop();
      this.stateIds.cross(step, 'undo');
      if (!step.isContinuation) this.endStep();
      step.release();
    }
    const isLater = ({ clearedBy }: SetAside): boolean => clearedBy > group.start;
    const cleared = this.#setAside.filter(isLater).flatMap(({ steps }) => steps);
    this.#setAside = this.#setAside.filter((stack) => !isLater(stack));
    if (this.commitCount > group.start) {
      for (const step of [...cleared, ...this.redo.takeAll()]) {
        if (step.first > group.start) step.release();
        else this.redo.push(step);
      }
      this.logStateId();
      this.#snapshot = undefined;
    }
    this.endGroup(group);
  }

  /**
   * Traces all changes to one collection, in the order in which they happened. `since` is the
   * number of its oldest untraced commit.
   */
  trace(actor: AnyActor, since: number): void {
    // The changes of undone steps are not in the current state. So the trails follow them as if
    // they were redone, and are then rewound.
    const traceUndone = (steps: readonly Step[]): void => {
      const effects = [...steps].reverse().flatMap((step) => step.traceUndone(actor));
      for (const effect of effects.reverse()) {
        effect.rewind();
        effect.invert();
      }
    };
    // A stack that was set aside must be traced from the state at which it was cleared.
    const waiting = this.#setAside.filter(({ clearedBy }) => clearedBy > since);
    for (const step of this.undo.topmost(({ last }) => last >= since)) {
      while (waiting[0] && waiting[0].clearedBy <= step.first)
        traceUndone((waiting.shift() as SetAside).steps);
      step.trace(actor);
    }
    for (const { steps } of waiting) traceUndone(steps);
    traceUndone(this.redo.topmost());
  }

  /** Moves the next step, which has been undone or redone, to the other stack. */
  transfer(direction: Direction): void {
    const step = this.#pop(direction);
    this[direction === 'undo' ? 'redo' : 'undo'].push(step);
    this.stateIds.cross(step, direction);
    this.logStateId();
  }

  /** Drops the next step, and leaves its changes as they are. */
  drop(direction: Direction): void {
    this.#pop(direction).release();
  }

  /** Calls `pruningOf` for each step, renumbers the affected states, and drops the steps that are now empty. */
  prune(pruningOf: (step: Step) => Pruning | undefined): void {
    const { undo, redo, undone } = this;
    const done = undo.topmost();
    const prunings = new Map<Step, Pruning>();
    for (const step of [...done, ...undone]) {
      const pruning = pruningOf(step);
      if (pruning) prunings.set(step, pruning);
    }
    if (prunings.size === 0) return;
    this.stateIds.revise(done, undone, prunings);
    this.logStateId();
    const isKept = (step: Step): boolean => !prunings.get(step)?.isEmpty;
    const size = undo.size + redo.size;
    // If the first part of a step is dropped, its first remaining continuation takes that role.
    let needsFirstPart = false;
    for (const step of undo.takeAll()) {
      if (!step.isContinuation) needsFirstPart = true;
      if (!isKept(step)) continue;
      step.isContinuation = !needsFirstPart;
      needsFirstPart = false;
      undo.push(step);
    }
    if (needsFirstPart) this.endStep();
    for (const step of redo.takeAll()) if (isKept(step)) redo.push(step);
    for (const stack of this.#setAside) stack.steps = stack.steps.filter(isKept);
    for (const step of prunings.keys()) if (!isKept(step)) step.release();
    if (undo.size + redo.size < size) this.#snapshot = undefined;
  }

  clear(): void {
    if (this.undo.size + this.redo.size > 0) this.#snapshot = undefined;
    for (const step of this.redo.takeAll()) step.release();
    this.#dropSetAside();
    this.#trim(0);
    this.endStep();
  }

  /** Drops the steps beyond the limit, except those that the open groups have recorded. */
  trimBeforeGroups(): void {
    const [outermost] = this.#groups;
    const own = this.stepsOf(outermost as Group).filter(({ isContinuation }) => !isContinuation);
    this.#trim(Math.max(this.settings.limit, own.length));
  }

  /** Drops the oldest steps that are beyond the limit. */
  #trim(limit: number = this.settings.limit): void {
    while (this.undo.size > limit) {
      for (const step of this.undo.shift()) {
        step.release();
        // Other histories and pending requests may have trails that still need to follow these
        // changes.
        follow(shownTrails, step.batches, []);
      }
    }
  }

  logStateId(): void {
    this.stateIds.logAt(this.#log.version);
  }

  /** Notifies subscribers of the snapshot and of `dirty`. Call it only once every history is up to date. */
  publish(): void {
    scheduler.hold();
    this.publisher.announce();
    this.dirtyPublisher.refresh();
    scheduler.release();
  }

  #startStep(label: string | undefined): Step {
    const group = this.#groups.size > 0 ? [...this.#groups][0] : undefined;
    if (this.redo.size > 0) {
      this.#setAside.push({ clearedBy: this.commitCount, steps: this.redo.takeAll() });
      if (!group) this.#dropSetAside();
    }
    const step = new Step(group?.label ?? label, this.commitCount, false);
    this.undo.push(step);
    if (!group) this.#trim();
    this.#snapshot = undefined;
    return step;
  }

  #pop(direction: Direction): Step {
    this.endStep();
    this.#snapshot = undefined;
    return this[direction].pop() as Step;
  }

  #dropSetAside(): void {
    for (const step of this.stepsAside) step.release();
    this.#setAside = [];
  }
}
