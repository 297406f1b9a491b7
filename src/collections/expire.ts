/**
 * Removes the items of a collection when they are due. Each commit updates an index of deadlines,
 * and one timer waits for the earliest. How the due items are removed depends on the store's role:
 *
 * - A store that makes its own commits removes them. On an optimistic replica that is an edit,
 *   which the writer refuses if one of the items has changed meanwhile.
 * - A store that cannot write sends a command, and the writer's own `expire` decides what is due.
 *
 * In both cases the decision uses the item's latest time, so an item that was extended is never
 * removed.
 */
import type { Observable } from 'rxjs';
import { scheduler } from '../reactive/scheduler.js';
import { actorOf } from '../store/actor.js';
import type { AnyActor } from '../store/any-actor.js';
import type { ChangeSet } from '../store/change.js';
import type { Meta } from '../store/commit.js';
import type { Message } from '../store/message.js';
import type { Writer } from '../store/writer.js';
import { type Entry, type Found, isKeyed } from '../tree/entries.js';
import { isDate } from '../util/built-ins.js';
import { synchronous } from '../util/callback.js';
import { describe, invalidArgument, TidelogError } from '../util/errors.js';
import { backgroundTimeout } from '../util/tasks.js';
import { IterableCollection } from './collection.js';
import { type Deadline, Deadlines } from './deadlines.js';
import { isPriorityQueue } from './priority-queue/behaviour.js';

/** The meta of a removal. An optimistic store recognises its removals by this object's identity. */
export const EXPIRY: Meta = { origin: 'expiry', undoable: false };
/** `setTimeout` fires immediately if it is given a longer delay. */
const MAX_TIMER_DELAY_MS = 2_147_483_647;
const MAX_RETRY_DELAY_MS = 3_600_000;
/** How long an optimistic store remembers a removal, to recognise one that is refused. */
const REMOVAL_MEMORY_MS = 60_000;

type TimeOf = (value: unknown, key: unknown) => unknown;
type AnyEntry = Entry<unknown, unknown>;

/** The running calls of `expire` for each collection. They share its command. */
const expiries = /* @__PURE__ */ new WeakMap<AnyActor, Set<Expiry>>();

/**
 * Removes each item at the time that `timeOf` returns for it: milliseconds since the epoch, a Date,
 * or `undefined` for never. Items that are due are removed in one commit, which has the origin
 * `'expiry'` and is not undoable. Returns a function that stops it.
 */
export function expire<K, V>(
  collection: Iterable<unknown> & { readonly changes$: Observable<ChangeSet<K, V, unknown>> },
  timeOf: (value: V, key: K) => number | Date | null | undefined,
): () => void {
  const actor = actorOf(collection);
  if (!actor || !((collection as unknown) instanceof IterableCollection)) {
    throw invalidArgument('expire', 'the collection', 'a map, set, list or queue', collection);
  }
  actor.checkOpen();
  return new Expiry(actor, actor.writer, synchronous(timeOf as TimeOf, 'expire', 'timeOf')).stop;
}

class Expiry {
  readonly #actor: AnyActor;
  readonly #writer: Writer;
  readonly #timeOf: TimeOf;
  readonly #commandName: string;
  readonly #deadlines = new Deadlines();
  /**
   * The recent removals of an optimistic store, oldest first. An item that comes back with the same
   * time was refused by the writer, so its next removal is delayed.
   */
  readonly #removals = new Map<unknown, { time: number; failures: number; removedAt: number }>();
  readonly #stopObserving: () => void;
  #timer: { readonly time: number; readonly cancel: () => void } | undefined;
  /** No removal starts before this time. It is infinite while waiting for a load or the writer. */
  #pausedUntil = -Infinity;
  /** How many commands in a row have left a due item in place. */
  #failedCommands = 0;
  #hasReportedFailure = false;
  #isStopped = false;

  constructor(actor: AnyActor, writer: Writer, timeOf: TimeOf) {
    this.#actor = actor;
    this.#writer = writer;
    this.#timeOf = timeOf;
    this.#commandName = `tidelog.expire:${actor.name}`;
    // This observes the store instead of reading the log, which may not retain the changes.
    this.#stopObserving = writer.observe({
      committed: ({ batches }) => {
        const own = batches.filter((batch) => batch.actor === actor);
        if (own.length > 0) this.#schedule(this.#deadlines.apply(own));
      },
      wasReset: () => this.#readAll(),
      disposed: (disposed) => disposed === actor && this.stop(),
      closed: this.stop,
    });
    if (!actor.isTransient) this.#defineCommand();
    this.#readAll();
  }

  readonly stop = (): void => {
    this.#isStopped = true;
    this.#stopObserving();
    this.#deadlines.reset([]);
    this.#removals.clear();
    this.#setTimer();
    const running = expiries.get(this.#actor);
    if (running?.delete(this) && running.size === 0)
      this.#writer.commands.delete(this.#commandName);
  };

  #defineCommand(): void {
    const running = expiries.get(this.#actor) ?? new Set();
    expiries.set(this.#actor, running.add(this));
    const run = (): void => {
      for (const expiry of running) expiry.#remove(expiry.#findDue());
    };
    this.#writer.commands.set(this.#commandName, (message) => ({
      message: message as Message,
      run,
    }));
  }

  #readAll(): void {
    this.#schedule(this.#deadlines.reset(this.#actor.committed.toEntries()));
  }

  /**
   * Sets the times of new and changed entries. An entry for which `timeOf` fails does not expire.
   */
  #schedule(deadlines: Iterable<Deadline>): void {
    const failed: { key: unknown; error: unknown }[] = [];
    for (const deadline of deadlines) {
      try {
        deadline.time = this.#timeFor(deadline);
      } catch (error) {
        failed.push({ key: deadline.key, error });
        continue;
      }
      if (this.#isStopped) return;
      const removal = this.#removals.get(keyOrValueOf(deadline));
      if (removal?.time === deadline.time) this.#postpone(deadline, removal.failures + 1);
      else this.#deadlines.setDueAt(deadline, deadline.time);
    }
    this.#setTimer();
    const [first] = failed;
    if (!first) return;
    const item = first.key === undefined ? 'an item' : `key ${describe(first.key)}`;
    const others = failed.length > 1 ? ` and ${failed.length - 1} more` : '';
    this.#report(`${item}${others} will not expire, since timeOf failed`, first.error);
  }

  #timeFor({ key, value }: AnyEntry): number {
    const result = scheduler.withoutWrites('timeOf', () => this.#timeOf(value, key)) ?? Infinity;
    const time = isDate(result) ? result.getTime() : result;
    if (typeof time === 'number' && !Number.isNaN(time)) return time;
    throw new TidelogError(
      'INVALID_ARGUMENT',
      'expire: timeOf must return a time in milliseconds, a Date or undefined, but returned ' +
        `${isDate(result) ? 'an invalid Date' : describe(result)}.`,
    );
  }

  #setTimer(): void {
    const time = Math.max(this.#deadlines.nextDueAt, this.#pausedUntil);
    if (time === this.#timer?.time) return;
    this.#timer?.cancel();
    this.#timer = undefined;
    if (time === Infinity) return;
    const delay = Math.min(Math.max(0, Math.ceil(time - Date.now())), MAX_TIMER_DELAY_MS);
    this.#timer = { time, cancel: backgroundTimeout(delay, () => this.#onTimer()) };
  }

  #onTimer(): void {
    const writer = this.#writer;
    this.#timer = undefined;
    this.#pausedUntil = Infinity;
    // A queued message may give an item a later time.
    writer.runQueued();
    if (this.#actor.hasEnded) this.stop();
    else if (this.#deadlines.nextDueAt > Date.now()) this.#resume();
    else if (writer.role.type === 'loading' || writer.transaction.isOpen)
      writer.beforeNextWrite(() => this.#resume());
    else if (this.#needsWriter()) void this.#askWriter();
    else {
      this.#commitRemovals();
      this.#resume();
    }
  }

  #resume(time = -Infinity): void {
    this.#pausedUntil = time;
    this.#setTimer();
  }

  /**
   * Whether only the writer can remove the items. An optimistic store cannot edit a priority queue.
   */
  #needsWriter(): boolean {
    const { type } = this.#writer.role;
    if (this.#actor.isTransient || type === 'owner') return false;
    return type === 'replica' || isPriorityQueue(this.#actor);
  }

  /** Removes the due items. If they do not fit in one edit, some are left for the next timer. */
  #commitRemovals(): void {
    const now = Date.now();
    for (let due = this.#deadlines.dueAt(now); ; due = due.slice(0, due.length >> 1)) {
      const found = due.map((deadline) => this.#deadlines.locate(deadline));
      try {
        this.#writer.write(() => this.#remove(found), this.#actor.subject, EXPIRY);
        if (this.#writer.role.type === 'optimistic') this.#remember(due, now);
        this.#hasReportedFailure = false;
        return;
      } catch (error) {
        const isTooLarge = error instanceof TidelogError && error.code === 'INVALID_MESSAGE';
        if (isTooLarge && due.length > 1) continue;
        for (const deadline of due) this.#postpone(deadline, deadline.failures + 1);
        this.#reportFailure('due items cannot be removed for now', error);
        return;
      }
    }
  }

  #remember(removed: readonly Deadline[], now: number): void {
    for (const [identity, { removedAt }] of this.#removals) {
      if (removedAt > now - REMOVAL_MEMORY_MS) break;
      this.#removals.delete(identity);
    }
    for (const deadline of removed) {
      const { time, failures } = deadline;
      this.#removals.delete(keyOrValueOf(deadline));
      this.#removals.set(keyOrValueOf(deadline), { time, failures, removedAt: now });
    }
  }

  #postpone(deadline: Deadline, failures: number): void {
    deadline.failures = failures;
    this.#deadlines.setDueAt(deadline, Math.max(deadline.time, Date.now() + retryDelay(failures)));
  }

  async #askWriter(): Promise<void> {
    const now = Date.now();
    const isLeft = (): boolean => this.#deadlines.nextDueAt <= now;
    try {
      await this.#writer.send({ type: 'command', name: this.#commandName }, EXPIRY);
      this.#hasReportedFailure = false;
    } catch (error) {
      // A writer that refuses the command may still have removed the items itself.
      if (isLeft())
        this.#reportFailure('only the writer can remove due items. Call expire there', error);
    }
    this.#failedCommands = isLeft() ? this.#failedCommands + 1 : 0;
    this.#resume(Date.now() + retryDelay(this.#failedCommands));
  }

  /**
   * Finds the due entries for the command. It may run after uncommitted writes, which the index has
   * not seen.
   */
  #findDue(): Found[] {
    const { state, committed } = this.#actor;
    const now = Date.now();
    const due = this.#deadlines.dueAt(now);
    if (state === committed || due.length === 0)
      return due.map((deadline) => this.#deadlines.locate(deadline));
    const candidates = isKeyed(state)
      ? due.flatMap(({ key }) => state.find(key) ?? [])
      : state.toEntries().map((entry, index) => ({ ...entry, index }));
    return candidates.filter((entry) => {
      try {
        return this.#timeFor(entry) <= now;
      } catch {
        // The failure is reported when the entry is committed.
        return false;
      }
    });
  }

  #remove(entries: Found[]): void {
    entries.sort((a, b) => b.index - a.index);
    this.#actor.apply(
      entries.map(({ index, key, value }) => ({ type: 'remove', index, key, previous: value })),
    );
  }

  /** Only the first of several failures in a row is reported. */
  #reportFailure(problem: string, error: unknown): void {
    if (!this.#hasReportedFailure) this.#report(problem, error);
    this.#hasReportedFailure = true;
  }

  #report(problem: string, error: unknown): void {
    console.error(`tidelog: ${this.#actor.subject}: ${problem}.`, error);
  }
}

/**
 * The first retry is immediate, since the usual cause is a lost race. Later ones wait 1 s, 4 s, 16
 * s and so on.
 */
function retryDelay(failures: number): number {
  return failures < 2 ? 0 : Math.min(1000 * 4 ** (failures - 2), MAX_RETRY_DELAY_MS);
}

function keyOrValueOf({ key, value }: AnyEntry): unknown {
  return key === undefined ? value : key;
}
