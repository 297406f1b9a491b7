/**
 * Keeps the requests of one store. A request is open from its commit until it has succeeded, or
 * until its rollback is over.
 *
 * A rollback may need several attempts, for two reasons:
 * - It may be blocked by another request's write. It is tried again whenever a request ends, since
 *   that write may have been rolled back too.
 * - On an optimistic replica it is an edit, and the writer refuses all of it if somebody else has
 *   written one of its fields. It is tried again once the writer has answered.
 */

import { claimHooks, type Delta, describeEntry } from '../../merge/effect.js';
import { shownTrails, type Trail } from '../../merge/trail.js';
import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import type { Meta } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import { isKeyed } from '../../tree/entries.js';
import { isConflict } from '../../util/errors.js';
import { Recorder } from '../recorder.js';
import { conflictsOf, labelled } from '../undo.js';
import { AppRequest } from './app-request.js';
import { authors, claimRules, hasPendingClaim } from './claims.js';
import { CollectionRequests, claimedTrail, mayRepeat } from './repeats.js';
import { acceptBlocked, pruneSteps, rollBack } from './rollback.js';

export const SUBJECT = 'optimistic';

/** How often a replica sends a rollback before it lets the refusal be reported. */
const MAX_ATTEMPTS = 5;

const byWriter = /* @__PURE__ */ new WeakMap<Writer, Requests>();

export class Requests {
  readonly #writer: Writer;
  readonly #recorder: Recorder;
  readonly #open = new Set<AppRequest>();
  readonly #byActor = new Map<AnyActor, CollectionRequests>();
  /** The failed requests whose rollback is tried again when another request ends. */
  readonly #blocked = new Set<AppRequest>();
  /** The request whose work is running. */
  #author: AppRequest | undefined;

  private constructor(writer: Writer) {
    claimHooks.rules = claimRules;
    this.#writer = writer;
    this.#recorder = Recorder.of(writer);
    this.#recorder.onTrailsLost = (actors) => this.#abandon(actors);
  }

  static of(writer: Writer): Requests {
    const requests = byWriter.get(writer) ?? new Requests(writer);
    byWriter.set(writer, requests);
    return requests;
  }

  /** Commits `work` as the write of a new request. */
  start<Result>(work: () => Result, meta: Meta | undefined): [AppRequest, Result] {
    const writer = this.#writer;
    const request = new AppRequest(meta?.label);
    // An untracked commit is followed only in collections that have a trail. A placeholder trail
    // makes sure that this one is, so that it leaves its claims.
    const placeholders: Trail[] = [];
    const write = (): Result => {
      const result = work();
      for (const { actor, changes } of writer.transaction.batches) {
        for (const change of changes) authors.set(change, request);
        request.actors.add(actor);
      }
      for (const actor of request.actors) placeholders.push(shownTrails.before(actor, 0));
      for (const placeholder of placeholders) placeholder.hold();
      return result;
    };
    return writer.outsideTransaction(SUBJECT, SUBJECT, () => {
      this.#author = request;
      try {
        const result = writer.write(write, SUBJECT, meta);
        this.#trace(request.actors);
        this.#open.add(request);
        for (const actor of request.actors) this.#watch(actor).add(request);
        return [request, result];
      } catch (error) {
        request.release();
        throw error;
      } finally {
        this.#author = undefined;
        for (const placeholder of placeholders) placeholder.release();
      }
    });
  }

  succeed(request: AppRequest): void {
    request.succeed();
    this.#close(request);
    this.#retryBlocked();
  }

  fail(request: AppRequest): void {
    if (this.#open.has(request)) {
      request.fail();
      // Subscribers run only after all the rollbacks, so none can take a key that one frees for
      // another.
      scheduler.holding(() => {
        this.#rollBack(request);
        this.#retryBlocked();
      });
    } else if (!this.#writer.isClosed) report(request, LOST);
  }

  #rollBack(request: AppRequest): void {
    const writer = this.#writer;
    if (!this.#open.has(request)) return;
    this.#blocked.delete(request);
    if (writer.isClosed) this.#close(request);
    else if (writer.role.type === 'loading') writer.beforeNextWrite(() => this.#rollBack(request));
    else if (this.#attempt(request)) this.#close(request);
  }

  /** Tries the rollback once. Returns `false` if it will be tried again. */
  #attempt(request: AppRequest): boolean {
    const meta = labelled({ origin: 'rollback', undoable: false }, request.label);
    const onRefused = (error: unknown): boolean => {
      if (!isConflict(error)) request.attempts = Infinity;
      return request.attempts < MAX_ATTEMPTS;
    };
    try {
      const { hasCommitted, blocked } = this.#writer.outsideTransaction(SUBJECT, SUBJECT, () => {
        this.#trace(request.actors);
        return rollBack(this.#recorder, request, { meta, onRefused });
      });
      // Even if the rollback changed nothing, the writer may refuse an earlier pending write, and
      // that can bring the failed write back.
      const mayReturn = hasCommitted || request.attempts === 0;
      if (mayReturn && this.#retryWhenAnswered(request)) return false;
      if (blocked.some((delta) => this.#mayUnblock(delta))) {
        this.#blocked.add(request);
        return false;
      }
      if (blocked.length > 0) report(request, reasonFor(blocked), conflictsOf(blocked));
      acceptBlocked(this.#recorder, blocked);
    } catch (error) {
      pruneSteps(this.#recorder, request, false);
      if (this.#retryWhenAnswered(request)) return false;
      report(request, 'the rollback threw', error);
    }
    return true;
  }

  /**
   * Schedules another attempt for when the writer has answered the pending writes. Returns `false`
   * if there are none, or if no attempts are left.
   */
  #retryWhenAnswered(request: AppRequest): boolean {
    const answered = request.attempts < MAX_ATTEMPTS && this.#recorder.pending?.flush();
    if (!answered) return false;
    request.attempts++;
    const close = (): void => this.#close(request);
    answered.then(
      () => (request.attempts < MAX_ATTEMPTS ? this.#rollBack(request) : close()),
      close,
    );
    return true;
  }

  /** The newest request goes first. If two want to restore the same key, its item is the later write. */
  #retryBlocked(): void {
    for (const request of [...this.#blocked].sort((a, b) => b.number - a.number))
      this.#rollBack(request);
  }

  /** Whether the failure of a request that is still unanswered could unblock this delta. */
  #mayUnblock({ trail, key, claimsBefore }: Delta): boolean {
    const { actor } = trail;
    const holder = isKeyed(actor.committed) ? claimedTrail(actor, key) : undefined;
    if (hasPendingClaim(claimsBefore) || hasPendingClaim(holder?.claims)) return true;
    const isBounded = (actor.behaviour.capacity ?? Infinity) < Infinity;
    return isBounded && [...this.#open].some((other) => other.isPending && other.actors.has(actor));
  }

  /** Returns the open requests of a collection, and starts watching its messages for repeated writes. */
  #watch(actor: AnyActor): CollectionRequests {
    const own = this.#byActor.get(actor) ?? new CollectionRequests(actor);
    this.#byActor.set(actor, own);
    actor.onWritten ??= (message, entries, result) => {
      const written = { message, entries, result };
      if (!mayRepeat(written) || this.#recorder.pending?.isSpeculating) return;
      this.#trace([actor]);
      this.#author?.actors.add(actor);
      own.noteRepeats(this.#writer.transaction, written, this.#author);
    };
    return own;
  }

  #trace(actors: Iterable<AnyActor>): void {
    this.#recorder.pending?.trace();
    for (const actor of actors) this.#recorder.trace(actor);
  }

  /**
   * Closes the requests whose entries can no longer be followed, so their writes stay even if they
   * fail. Without `actors` it concerns every synced collection, since a reset leaves transient ones
   * alone.
   */
  #abandon(actors: readonly AnyActor[] | undefined): void {
    const isLost = (actor: AnyActor): boolean => actors?.includes(actor) ?? !actor.isTransient;
    for (const request of this.#open) {
      if (![...request.actors].some(isLost)) continue;
      if (request.isPending) request.succeed();
      else if (this.#blocked.has(request)) report(request, LOST);
      this.#close(request);
    }
  }

  #close(request: AppRequest): void {
    request.release();
    this.#blocked.delete(request);
    this.#open.delete(request);
    for (const actor of request.actors) {
      const own = this.#byActor.get(actor);
      own?.delete(request);
      if (own?.requests.size !== 0) continue;
      this.#byActor.delete(actor);
      actor.onWritten = undefined;
    }
  }
}

const LOST = 'the store has been reset or disconnected since';

function reasonFor(blocked: readonly Delta[]): string {
  const first = blocked[0] as Delta;
  const others = blocked.length > 1 ? `, and ${blocked.length - 1} more,` : '';
  return (
    `${describeEntry(first)} of ${first.trail.actor.subject}${others} had to stay as it is: its key is taken, ` +
    'there is no room, the schema rejects the result, or the collection has ended'
  );
}

function report({ label }: AppRequest, reason: string, ...details: unknown[]): void {
  const name = label === undefined ? 'a failed request' : `the failed request "${label}"`;
  console.error(
    `tidelog: the write of ${name} may not be wholly rolled back, since ${reason}. Load the data again.`,
    ...details,
  );
}
