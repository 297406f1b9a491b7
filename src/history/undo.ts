/**
 * Undo, redo and cancel. Each changes the store, all or nothing, and updates the history in the
 * same commit.
 *
 * There are two paths. Steps that were never traced are inverted, or applied again, just as they
 * were recorded. Any other step is merged with the current state by merge/reversal.ts, and may
 * conflict.
 */
import { claimHooks, type Delta } from '../merge/effect.js';
import { layersOf, type SharedEffect } from '../merge/shared-effect.js';
import { inverseOf } from '../store/change.js';
import type { Batch } from '../store/commit.js';
import type { Recorder } from './recorder.js';
import type { Step } from './step.js';
import type { Direction, Group, Tracker } from './tracker.js';

// The package does not export this type. TypeScript can write an alias out in a user's declaration
// files, whereas an interface would be an error there.
/** An entry that prevented a step from being undone or redone. `key` is as in the collection's changes. */
type Conflict = { readonly collection: string; readonly key: unknown };

/** The result of an undo, a redo or a cancel. After a conflict no collection has changed. */
export type UndoResult =
  | Readonly<{ status: 'done' | 'empty'; label?: string; conflicts?: undefined }>
  | Readonly<{ status: 'conflict'; label?: string; conflicts: readonly Conflict[] }>;

/** What one undo, redo or cancel has to do. */
interface Plan {
  readonly direction: Direction;
  /** There is at least one step, and the oldest is first. */
  readonly steps: readonly Step[];
  /** The untraced batches of all the steps, in order. */
  readonly batches: readonly Batch[];
  readonly label: string | undefined;
  /** Called during the commit with its effects. There are none if the steps were never traced. */
  onDone(done?: SharedEffect[]): void;
}

/** Undoes or redoes the next step. A step that conflicts is dropped. */
export function undoOrRedo(recorder: Recorder, tracker: Tracker, direction: Direction): UndoResult {
  if (tracker.hasOpenGroup) {
    // Steps that are set aside can be traced only from the current state, which is about to change.
    recorder.traceSteps(tracker.stepsAside);
    // The steps beyond the limit are only hidden, and undo must not reach them.
    if (direction === 'undo') tracker.trimBeforeGroups();
  }
  const step = tracker[direction].mergeTop();
  if (!step) return { status: 'empty' };
  const result = runPlan(recorder, tracker, {
    direction,
    steps: [step],
    batches: step.batches,
    label: step.label,
    onDone: (done) => {
      step.release();
      step.writes = done;
      tracker.transfer(direction);
      tracker.publish();
    },
  });
  if (result.status === 'conflict') {
    tracker.drop(direction);
    tracker.publish();
  }
  return result;
}

/** Takes back what an open group has recorded, and ends it. After a conflict its steps stay. */
export function cancel(recorder: Recorder, tracker: Tracker, group: Group): UndoResult {
  const steps = tracker.stepsOf(group);
  const onDone = (done: SharedEffect[] = []): void => {
    for (const write of done) write.release();
    tracker.forgetGroup(group);
    tracker.publish();
  };
  if (steps.length === 0) {
    onDone();
    return { status: 'empty' };
  }
  const result = runPlan(recorder, tracker, {
    direction: 'undo',
    steps,
    batches: steps.flatMap((step) => step.batches),
    label: group.label ?? steps[0]?.label,
    onDone,
  });
  tracker.endGroup(group);
  return result;
}

function runPlan(recorder: Recorder, tracker: Tracker, plan: Plan): UndoResult {
  const { direction, steps, batches, label, onDone } = plan;
  const meta = labelled({ origin: direction, undoable: false }, label);
  const first = steps[0] as Step;
  const states = first.states?.[direction];
  if (steps.every(isUntraced) && batches.every(isWritable)) {
    const apply = direction === 'undo' ? applyInverse : applyAgain;
    recorder.commit(
      () => apply(batches),
      meta,
      states,
      () => onDone(),
    );
    return labelled({ status: 'done' } as const, label);
  }

  const writes = recorder.writesOf(steps);
  const span = { before: first.before, after: (steps.at(-1) as Step).after };
  const withoutFailed = claimHooks.rules?.withoutFailedSoFar();
  const blocked = recorder.revert({
    meta,
    states,
    writes,
    layersOf: (part) => layersOf(writes, part, withoutFailed),
    onDone,
    onRefused: () => {
      // The writer has refused the undo, so the steps' changes are back and the state id must
      // follow. A refused redo needs nothing here, because its step is withdrawn.
      if (direction === 'undo' && !writes.every((write) => write.hasFailed)) {
        tracker.stateIds.cross(span, 'redo');
        tracker.logStateId();
        tracker.publish();
      }
      return false;
    },
  });
  if (blocked.length === 0) return labelled({ status: 'done' } as const, label);
  return labelled({ status: 'conflict', conflicts: conflictsOf(blocked) } as const, label);
}

function isUntraced({ writes }: Step): boolean {
  return !writes;
}

function isWritable({ actor }: Batch): boolean {
  return !actor.hasEnded && !actor.isSealed;
}

function applyAgain(batches: readonly Batch[]): void {
  for (const { actor, changes } of batches) actor.apply(changes);
}

function applyInverse(batches: readonly Batch[]): void {
  for (let index = batches.length - 1; index >= 0; index--) {
    const { actor, changes } = batches[index] as Batch;
    actor.apply(inverseOf(changes));
  }
}

/** Adds the label to `fields`, if there is one. */
export function labelled<T extends object>(
  fields: T,
  label: string | undefined,
): T & { label?: string } {
  return label === undefined ? fields : Object.assign(fields, { label });
}

/** Returns one conflict for each key, however many deltas that key has. */
export function conflictsOf(deltas: readonly Delta[]): Conflict[] {
  const keys = new Map<string, Set<unknown>>();
  for (const { trail, key } of deltas) {
    const { name } = trail.actor;
    keys.set(name, (keys.get(name) ?? new Set()).add(key));
  }
  return [...keys].flatMap(([collection, own]) => Array.from(own, (key) => ({ collection, key })));
}
