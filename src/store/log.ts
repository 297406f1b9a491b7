/**
 * The update log keeps a store's newest commits, and the states that they replaced.
 *
 * - It is a ring buffer of rows, with one row for each batch of a commit. Every commit has at least
 *   one row.
 * - Rows are numbered by position. Each row has the position of its collection's previous row, so
 *   one collection's changes can be read without visiting the others'.
 * - A row that is dropped is reused for a new commit, and a `Commit` object is built only when
 *   somebody reads it. So a write leaves little for the garbage collector to trace.
 */

import { Observable } from 'rxjs';
import { Channel } from '../reactive/channel.js';
import { Fifo } from '../tree/mutable/fifo.js';
import { bisect } from '../util/bisect.js';
import { describe, TidelogError } from '../util/errors.js';
import type { AnyActor } from './any-actor.js';
import { type Change, concatenated } from './change.js';
import type { Batch, Commit, CommitRecord, LoggedChange, Meta } from './commit.js';
import type { Committed } from './committed.js';

/** The log keeps fewer commits than `retain` if they would hold more changes than this. */
const MAX_CHANGES = 1_000_000;
const NO_CHANGES: readonly Change[] = [];
/**
 * The row for a commit without changes. A replica repeats every commit of its writer, even one that
 * affects none of its collections.
 */
const NO_BATCHES = [{ actor: undefined, changes: NO_CHANGES }];

interface Row {
  version: number;
  time: number;
  meta: Meta | undefined;
  actor: AnyActor | undefined;
  changes: readonly Change[];
  /** `changes.length`, kept here so that dropping the row need not load that array from memory. */
  count: number;
  /** The collection's state before this commit. A row without an actor has none. */
  before: Committed | undefined;
  /** The position of the collection's previous row. */
  previous: number;
  /** The public commit, which is cached in the commit's first row once it has been read. */
  commit: Commit | undefined;
}

export class Log {
  readonly commits$: Observable<Commit>;
  version = 0;
  /** How many resets there have been. Readers compare it to find out that they have missed one. */
  resetCount = 0;
  readonly #retain: number;
  #rows = new Fifo<Row>();
  /** The position of the first row. 0 stands for a collection's initial state. */
  #start = 1;
  /** The version before the first row's, which is the oldest that can be read. */
  #oldest = 0;
  #changeCount = 0;
  readonly #live = new Channel<Commit>();
  /**
   * The subscribers of `since`. They are promised every commit, so they get an error at a reset.
   */
  readonly #gapless = new Channel<Commit>();

  constructor(retain: number) {
    this.#retain = retain;
    this.commits$ = new Observable((subscriber) => this.#live.listen(subscriber));
  }

  /** Adds a commit. Call it before the actors commit, since it keeps their current states. */
  append({ version, time, meta, batches }: CommitRecord): void {
    const rows = this.#rows;
    this.version = version;
    const list = batches.length > 0 ? batches : NO_BATCHES;
    for (let index = 0; index < list.length; index++)
      this.#changeCount += (list[index] as Batch).changes.length;
    let free = this.#trim();
    for (let index = 0; index < list.length; index++) {
      const { actor, changes } = list[index] as Batch;
      const row = free ?? blankRow();
      free = undefined;
      row.version = version;
      row.time = time;
      row.meta = meta;
      row.actor = actor;
      row.changes = changes;
      row.count = changes.length;
      row.before = actor?.latest;
      row.commit = undefined;
      if (actor) {
        row.previous = actor.logPosition;
        actor.logPosition = this.#start + rows.length;
      }
      rows.push(row);
    }
    if (!this.#live.observed && !this.#gapless.observed) return;
    const commit = this.commitAfter(version - 1) as Commit;
    this.#live.next(commit);
    this.#gapless.next(commit);
  }

  /** Drops every commit, and continues from `version`. */
  reset(version: number, actors: readonly AnyActor[]): void {
    // This position never gets a row, so `changesSince` finds that all earlier changes are gone.
    const gap = this.#start + this.#rows.length;
    for (const actor of actors) actor.logPosition = gap;
    this.#start = gap + 1;
    this.#rows = new Fifo();
    this.#changeCount = 0;
    this.version = version;
    this.#oldest = version;
    this.resetCount++;
    this.#gapless.error(resetError());
  }

  close(): void {
    this.#live.complete();
    this.#gapless.complete();
  }

  /**
   * Returns a collection's snapshot as of `version`, which is the `before` of its first row after
   * that version.
   *
   * Two searches for that row alternate. One goes forward through all rows, which is quick for a
   * collection that is written often. The other goes backward through the collection's own rows,
   * which is quick for one that is written rarely.
   */
  snapshotAt(actor: AnyActor, version: number): unknown {
    let found: Committed | undefined = actor.latest;
    let own = actor.logPosition - this.#start;
    const first = this.#indexAfter(version, actor.subject, actor.oldestVersion);
    for (let index = first; index <= own; index++) {
      const next = this.#rows.at(index) as Row;
      if (next.actor === actor) return next.before?.snapshot;
      const last = this.#rows.at(own) as Row;
      found = last.before;
      own = last.previous - this.#start;
    }
    return found?.snapshot;
  }

  /**
   * Returns a collection's changes since its `logPosition` was `position`, or `undefined` if some
   * have left the log.
   */
  changesSince(actor: AnyActor, position: number): readonly Change[] | undefined {
    const last = this.#rows.at(actor.logPosition - this.#start);
    if (last?.previous === position) return last.changes;
    const lists: (readonly Change[])[] = [];
    for (let next = actor.logPosition; next > position; ) {
      const row = this.#rows.at(next - this.#start);
      if (!row) return undefined;
      lists.push(row.changes);
      next = row.previous;
    }
    return concatenated(lists.reverse());
  }

  /**
   * Returns the commit that follows `version`, if there is one yet. Throws `VERSION_GONE` if it has
   * left the log, or if the store has been reset since `resetCount` was read.
   */
  commitAfter(version: number, resetCount: number = this.resetCount): Commit | undefined {
    if (resetCount !== this.resetCount) throw resetError();
    const index = this.#indexAfter(version, 'Store');
    const first = this.#rows.at(index);
    if (!first || first.commit) return first?.commit;
    const changes: LoggedChange[] = [];
    for (let next = index; this.#rows.at(next)?.version === first.version; next++) {
      const { actor, changes: own } = this.#rows.at(next) as Row;
      const collection = actor?.name as string;
      for (const change of own) changes.push(Object.freeze({ collection, ...change }));
    }
    const { time, meta } = first;
    const commit = { version: first.version, time, changes: Object.freeze(changes), ...meta };
    first.commit = Object.freeze(commit);
    return commit;
  }

  /** Implements `store.commitsSince`. */
  since(version: number): Observable<Commit> {
    return new Observable((subscriber) => {
      // The backlog is collected first, because a subscriber that writes could push the rest of it
      // out of the log.
      const backlog: Commit[] = [];
      for (let next = this.commitAfter(version); next; next = this.commitAfter(next.version)) {
        backlog.push(next);
      }
      this.#gapless.listen(subscriber, () => {
        for (const commit of backlog) subscriber.next(commit);
      });
    });
  }

  /** Returns the index of the first row after `version`. Throws if that version cannot be read. */
  #indexAfter(version: number, subject: string, oldestKnown = 0): number {
    const oldest = Math.max(this.#oldest, oldestKnown);
    if (!Number.isInteger(version) || version < 0 || version > this.version) {
      throw new TidelogError(
        'INVALID_ARGUMENT',
        `${subject}: there is no version ${describe(version)}. ` +
          `Give a whole number from ${oldest} to ${this.version}.`,
      );
    }
    if (version < oldest) {
      throw new TidelogError(
        'VERSION_GONE',
        `${subject}: version ${version} has left the log, which reaches back to ${oldest}. ` +
          `Start again from a fresh snapshot${oldest > this.#oldest ? '' : ', or raise the retain option'}.`,
      );
    }
    // Each commit has at least one row, so the index is from `least` to `least + extra`.
    const rows = this.#rows;
    const least = version - this.#oldest;
    const extra = rows.length - (this.version - this.#oldest);
    return least + bisect(extra, (offset) => (rows.at(least + offset) as Row).version <= version);
  }

  /** Drops old commits until the newest fits the limits. Returns a row that can be reused. */
  #trim(): Row | undefined {
    const rows = this.#rows;
    let free: Row | undefined;
    while (
      rows.length > 0 &&
      (this.version - this.#oldest > this.#retain || this.#changeCount > MAX_CHANGES)
    ) {
      this.#oldest++;
      while (rows.at(0)?.version === this.#oldest) {
        free = rows.shift() as Row;
        this.#changeCount -= free.count;
        this.#start++;
      }
    }
    return free;
  }
}

function blankRow(): Row {
  return {
    version: 0,
    time: 0,
    meta: undefined,
    actor: undefined,
    changes: NO_CHANGES,
    count: 0,
    before: undefined,
    previous: 0,
    commit: undefined,
  };
}

function resetError(): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    'Store: it has jumped to another state, as loading does. Start again from a fresh snapshot.',
  );
}
