/**
 * The public face of undo. A store has one `Recorder`, which passes each commit to the `Tracker` of
 * every history. A tracker keeps `Step`s on two `Stack`s, and undo.ts undoes and redoes them.
 */
import { scheduler } from '../reactive/scheduler.js';
import { PublishedSource, type Source } from '../reactive/source.js';
import type { AnyActor } from '../store/any-actor.js';
import { type AnyCollection, type Store, writerOf } from '../store/store.js';
import type { Writer } from '../store/writer.js';
import { invalidArgument, TidelogError } from '../util/errors.js';
import { field, optional, optionalLimit, type Parser, parser } from '../util/shape.js';
import { Recorder } from './recorder.js';
import type { HistorySnapshot } from './snapshot.js';
import { type Direction, type Group, Tracker } from './tracker.js';
import { cancel, type UndoResult, undoOrRedo } from './undo.js';

const SUBJECT = 'History';

/** Call it to end the group, which leaves what it recorded as one step. */
export interface UndoGroup {
  (): void;
  /**
   * Takes back what the group recorded, ends it, and leaves undo and redo as they were before it.
   * If that conflicts, the group ends as an ordinary step.
   */
  cancel(): UndoResult;
}

/** Undo and redo for a store. Each step is all or nothing, and keeps what others have written since. */
export class UndoHistory extends PublishedSource<HistorySnapshot> {
  /** Whether there are unsaved changes: the history is not at the point that was last marked as saved. */
  readonly dirty: Source<boolean>;
  readonly #writer: Writer;
  readonly #recorder: Recorder;
  readonly #tracker: Tracker;

  /** @internal */
  constructor(writer: Writer, tracker: Tracker) {
    super(tracker.publisher);
    this.dirty = new PublishedSource(tracker.dirtyPublisher);
    this.#writer = writer;
    this.#tracker = tracker;
    this.#recorder = Recorder.of(writer);
    this.#recorder.add(tracker);
  }

  /** Takes back the last step, in a new commit with the origin `'undo'`. A step that conflicts is dropped. */
  undo(): UndoResult {
    return this.#undoOrRedo('undo');
  }

  /** Takes back the last undo, in a new commit with the origin `'redo'`. */
  redo(): UndoResult {
    return this.#undoOrRedo('redo');
  }

  /** Makes one step of every tracked commit until the returned function, or its `cancel`, is called. */
  group(label?: string): UndoGroup {
    if (label !== undefined && typeof label !== 'string') {
      throw invalidArgument(SUBJECT, 'the label', 'a string', label);
    }
    const group = this.#inOrder(() => this.#tracker.openGroup(label));
    const end = (): void => this.#inOrder(() => this.#tracker.endGroup(group));
    return Object.assign(end, { cancel: () => this.#cancel(group) });
  }

  /** Sets the saved point: now, or the store's `version` at which a slow save began. */
  markSaved(version?: number): void {
    this.#writer.outsideTransaction(SUBJECT, 'markSaved', () => {
      const latest = this.#writer.log.version;
      if (
        version !== undefined &&
        !(Number.isInteger(version) && version >= 0 && version <= latest)
      )
        throw invalidArgument(
          SUBJECT,
          'the version',
          `a whole number from 0 to ${latest}`,
          version,
        );
      this.#tracker.endStep();
      this.#tracker.stateIds.markSaved(version ?? latest);
      this.#tracker.publish();
    });
  }

  /** Forgets every step. */
  clear(): void {
    this.#writer.outsideTransaction(SUBJECT, 'clear', () => {
      this.#tracker.clear();
      this.#tracker.publish();
    });
  }

  /** Forgets every step, stops tracking and completes its stream. */
  dispose(): void {
    this.#writer.outsideTransaction(SUBJECT, 'dispose', () => this.#recorder.remove(this.#tracker));
  }

  #undoOrRedo(direction: Direction): UndoResult {
    return this.#writer.outsideTransaction(SUBJECT, direction, () => {
      this.#writer.checkOpen(SUBJECT);
      this.#writer.checkWritable(SUBJECT);
      if (this.#tracker.hasEnded) {
        throw new TidelogError('CLOSED', `${SUBJECT}: it has been disposed. Create a new history.`);
      }
      return undoOrRedo(this.#recorder, this.#tracker, direction);
    });
  }

  #cancel(group: Group): UndoResult {
    return this.#writer.outsideTransaction(SUBJECT, 'cancel', () =>
      this.#tracker.isOpen(group)
        ? cancel(this.#recorder, this.#tracker, group)
        : { status: 'empty' },
    );
  }

  /** Runs `work` after the messages that were sent before it. */
  #inOrder<R>(work: () => R): R {
    scheduler.checkMayWrite(SUBJECT);
    this.#writer.runQueued();
    return work();
  }
}

/** Which commits a history tracks, and how it joins them into steps. */
export interface HistoryOptions {
  /** Tracks only commits that touch one of these. By default it tracks all, including those declared later. */
  readonly collections?: readonly AnyCollection[] | undefined;
  /** Tracks only commits with one of these origins. `undefined` stands for commits with no origin. */
  readonly origins?: readonly (string | undefined)[] | undefined;
  /**
   * Collections, such as a selection, whose changes make no step. Undo puts them back as they were
   * before the step, and redo as they were after it.
   */
  readonly restore?: readonly AnyCollection[] | undefined;
  /** How many steps it keeps. Default 100. */
  readonly limit?: number | undefined;
  /** Commits less than this many milliseconds apart are one step. Default 0. */
  readonly groupWithin?: number | undefined;
}

const parseOptions: Parser<HistoryOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  collections: optional(field('an array of collections', Array.isArray)),
  restore: optional(field('an array of collections', Array.isArray)),
  origins: optional(
    field('an array of strings', Array.isArray, {
      item: field('a string', (origin) => origin === undefined || typeof origin === 'string'),
    }),
  ),
  limit: optionalLimit(1),
  groupWithin: optional(
    field('a number from 0 up', (value) => typeof value === 'number' && value >= 0),
  ),
}));

/** Creates an undo history of the undoable commits that are made from now on. */
export function createHistory(store: Store, options: HistoryOptions = {}): UndoHistory {
  const subject = 'createHistory';
  const writer = writerOf(store, subject);
  const parsed = parseOptions(options, subject);
  const { collections, origins, restore = [], limit = 100, groupWithin = 0 } = parsed;
  const actorsOf = (list: readonly AnyCollection[]): Set<AnyActor> =>
    new Set(Array.from(list, (collection) => writer.directory.find(collection, subject)));
  const settings = {
    actors: collections && actorsOf(collections),
    origins: origins && new Set(origins),
    restored: actorsOf(restore),
    limit,
    groupWithin,
  };
  scheduler.checkMayWrite(subject);
  writer.prepare(subject);
  return new UndoHistory(writer, new Tracker(writer.log, settings));
}
