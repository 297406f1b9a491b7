import { scheduler } from '../reactive/scheduler.js';
import { PublishedSource } from '../reactive/source.js';
import type { Writer } from '../store/writer.js';
import { invalidArgument, TidelogError } from '../util/errors.js';
import { type Conflict, type Direction, labelled, Recorder } from './recorder.js';
import type { HistorySnapshot } from './snapshot.js';
import type { Tracker } from './tracker.js';

const SUBJECT = 'History';

/** What an undo or a redo came to. After a conflict nothing has changed, and the step is gone. */
export type UndoResult =
  | Readonly<{ status: 'done' | 'empty'; label?: string; conflicts?: undefined }>
  | Readonly<{ status: 'conflict'; label?: string; conflicts: readonly Conflict[] }>;

/** Undo and redo for a store, all or nothing, which keeps what others have written meanwhile. */
export class UndoHistory extends PublishedSource<HistorySnapshot> {
  readonly #writer: Writer;
  readonly #recorder: Recorder;
  readonly #tracker: Tracker;

  /** @internal */
  constructor(writer: Writer, tracker: Tracker) {
    super(tracker.publisher);
    this.#writer = writer;
    this.#tracker = tracker;
    this.#recorder = Recorder.of(writer);
    this.#recorder.add(tracker);
  }

  /** Takes back the last step, in a new commit with the origin `'undo'`. */
  undo(): UndoResult {
    return this.#travel('undo');
  }

  /** Takes back the last undo, in a new commit with the origin `'redo'`. */
  redo(): UndoResult {
    return this.#travel('redo');
  }

  /** Makes one step of every tracked commit until the returned function is called. */
  group(label?: string): () => void {
    if (label !== undefined && typeof label !== 'string') {
      throw invalidArgument(SUBJECT, 'the label', 'a string', label);
    }
    const end = this.#inOrder(() => this.#tracker.openGroup(label));
    return () => this.#inOrder(end);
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

  #travel(direction: Direction): UndoResult {
    return this.#writer.outsideTransaction(SUBJECT, direction, (): UndoResult => {
      this.#writer.checkOpen(SUBJECT);
      this.#writer.checkWritable(SUBJECT);
      if (this.#tracker.hasEnded) {
        throw new TidelogError('CLOSED', `${SUBJECT}: it has been disposed. Create a new history.`);
      }
      const step = this.#tracker[direction].top;
      if (!step) return { status: 'empty' };
      const conflicts = this.#recorder.travel(this.#tracker, direction, step);
      if (conflicts.length === 0) return labelled({ status: 'done' } as const, step);
      return labelled({ status: 'conflict', conflicts } as const, step);
    });
  }

  /** Runs `work` after the messages that were sent before it. */
  #inOrder<R>(work: () => R): R {
    scheduler.checkMayWrite(SUBJECT);
    this.#writer.runQueued();
    return work();
  }
}
