/**
 * The update log: a store's newest commits, and the states that they replaced.
 *
 * It is a ring of rows, with one row for each batch of a commit. Rows are numbered by position, and
 * each has the position of its collection's previous row, so one collection's changes can be read
 * without the others'. A row that falls off the end is reused for a new commit, and a `Commit` is built
 * only for a reader, so that a write leaves the garbage collector little to keep.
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

const MAX_CHANGES = 1_000_000;
const NO_CHANGES: readonly Change[] = [];
/** A replica repeats every commit, even one that concerns none of its collections. It gets a row. */
const NO_BATCHES = [{ actor: undefined, changes: NO_CHANGES }];

interface Row {
  version: number;
  time: number;
  meta: Meta | undefined;
  actor: AnyActor | undefined;
  changes: readonly Change[];
  /** `changes.length`, kept here so that dropping the row need not load that array from memory. */
  count: number;
  /** The collection before this commit. A row without an actor has none. */
  before: Committed | undefined;
  /** The position of the collection's previous row. */
  previous: number;
  /** Kept in a commit's first row, once it has been read. */
  commit: Commit | undefined;
}

export class Log {
  readonly commits$: Observable<Commit>;
  version = 0;
  resetCount = 0;
  readonly #retain: number;
  #rows = new Fifo<Row>();
  /** The position of the first row. 0 stands for a collection's initial state. */
  #start = 1;
  /** The version before the first row's, which is the oldest that can be read. */
  #oldest = 0;
  #changeCount = 0;
  readonly #live = new Channel<Commit>();
  /** For `since`, whose streams promise to have no gap, and so fail at a reset. */
  readonly #gapless = new Channel<Commit>();

  constructor(retain: number) {
    this.#retain = retain;
    this.commits$ = new Observable((subscriber) => this.#live.listen(subscriber));
  }

  /** Call it before the collections move, since it keeps their present states. */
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

  /** Forgets every commit, and goes on from `version`. */
  reset(version: number, actors: readonly AnyActor[]): void {
    // A position that has no row, so that whoever asks for the changes up to it finds them gone.
    const gap = this.#start + this.#rows.length;
    for (const actor of actors) actor.logPosition = gap;
    this.#start = gap + 1;
    this.#rows = new Fifo();
    this.#changeCount = 0;
    this.version = version;
    this.#oldest = version;
    this.resetCount++;
    this.#gapless.error(wasReset());
  }

  close(): void {
    this.#live.complete();
    this.#gapless.complete();
  }

  /**
   * The answer is the `before` of the collection's first row after `version`. Two searches for that row take
   * turns: one forward through all rows, which is short for a busy collection, and one backward through
   * the collection's own, which is short for a quiet one.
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

  /** A collection's changes since its `logPosition` was `position`, or `undefined` if any are gone. */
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

  /** The commit that follows `version`, if there is one yet. */
  commitAfter(version: number, resetCount: number = this.resetCount): Commit | undefined {
    if (resetCount !== this.resetCount) throw wasReset();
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

  since(version: number): Observable<Commit> {
    return new Observable((subscriber) => {
      // Gathered first: a subscriber that writes could push the rest out of the log.
      const backlog: Commit[] = [];
      for (let next = this.commitAfter(version); next; next = this.commitAfter(next.version)) {
        backlog.push(next);
      }
      this.#gapless.listen(subscriber, () => {
        for (const commit of backlog) subscriber.next(commit);
      });
    });
  }

  /** The index of the first row after `version`. It throws unless that version can be read. */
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

function wasReset(): TidelogError {
  return new TidelogError(
    'VERSION_GONE',
    'Store: it has jumped to another state, as loading does. Start again from a fresh snapshot.',
  );
}
