/**
 * Recovers the pending writes of a tab that has closed, from the note that it left.
 *
 * The writes are submitted under the closed tab's own sender id and call numbers. The log's receipt
 * for that sender tells which writes have run. So each applies once, even if its tab had already
 * sent it, or the recovering tab closes too.
 */

import { loadAll } from '../../persist/backend.js';
import type { Destination } from '../../sync/destination.js';
import { UNLOAD_LIMIT } from '../../sync/page-notes.js';
import type { Receipt, Receipts } from '../../sync/receipts.js';
import { type ErrorCode, TidelogError } from '../../util/errors.js';
import { runInSlices } from '../../util/slices.js';
import { backgroundTimeout } from '../../util/tasks.js';
import { outcomeOf } from '../calls/batch.js';
import { decodeOutcome } from '../calls/wire.js';
import { decodeEdit } from '../edits/edit.js';
import { repackAccepted, withTrialMerge } from '../edits/forwarding.js';
import type { Merged } from '../edits/merger.js';
import type { NewsCommit } from '../edits/recent-commits.js';
import type { Answer } from '../edits/submission.js';
import { type Refusal, refusalOf } from '../optimistic/pending-write.js';
import { verdictOf } from '../optimistic/submitter.js';
import type { PostedBatch } from '../shared/inbox.js';
import type { PeerAccess } from '../shared/peer-access.js';
import { mergeByKey } from './by-key.js';
import type { Note, NotedWrite } from './note.js';
import { storedCommitsSince } from './stored-commits.js';

/** A call that is older than this is merged as an edit, so that it overwrites no newer work. */
const CALL_LIFETIME_MS = 60_000;
const RETRY_MS = 2000;

/**
 * Drives each `Recovery` to its end: it gathers the commits since the note's base, delivers each
 * batch to the writer, and waits for the receipt.
 */
export class RecoveryRunner {
  readonly #peer: PeerAccess;
  readonly #waiters = new Set<(mayBeLost: boolean) => void>();
  #isStopped = false;

  constructor(peer: PeerAccess) {
    this.#peer = peer;
  }

  /** Call it whenever the store has advanced along the log. */
  onProgress(isNewWriter: boolean): void {
    for (const waiter of this.#waiters) waiter(isNewWriter);
  }

  stop(): void {
    this.#isStopped = true;
    this.onProgress(true);
  }

  /** Resolves with the writes that did not apply. */
  async recover(note: Note): Promise<Refusal[]> {
    const { replica, reader, backend, atLogEnd, deliver } = this.#peer;
    const { destination } = replica.binding;
    const recovery = new Recovery(note, destination);
    if (note.appVersion !== reader.appVersion) {
      return recovery.refusals(
        closedTabError('STORAGE', 'may be lost, since the data has been migrated'),
      );
    }
    // The commits up to this version are read from storage. Later ones are collected as they
    // arrive.
    const { version } = destination;
    let live: NewsCommit[] | undefined = [];
    const stopCollecting = destination.observe({
      committed: (commit) => live?.push(commit),
      wasReset: () => {
        if (destination.version !== (live?.at(-1)?.version ?? version)) live = undefined;
      },
      declared: () => undefined,
    });
    try {
      const stored = await loadAll(backend);
      const { directory } = replica.writer;
      const logged = await runInSlices(storedCommitsSince(stored, note.base, directory));
      const earlier = logged?.filter((commit) => commit.version <= version);
      const news = (): NewsCommit[] | undefined =>
        live && earlier?.concat(live.filter((commit) => commit.version > note.base));
      // The closed tab may have seen records that this one has not.
      if (reader.revision < stored.revision) this.#peer.requestLoad();
      while (!this.#isStopped) {
        const batch = await atLogEnd(() => recovery.next(reader.receipts, news()));
        if (!batch) break;
        deliver(batch);
        const hasRun = (): boolean => (reader.receipts.get(batch.sender)?.last ?? 0) >= batch.first;
        await this.#waitUntil(hasRun);
      }
      return recovery.refusals();
    } finally {
      stopCollecting();
    }
  }

  /**
   * Resolves once `isDone`, or once the batch may have been lost: at a new writer, or a timeout.
   */
  #waitUntil(isDone: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const check = (mayBeLost: boolean): void => {
        if (!mayBeLost && !isDone()) return;
        this.#waiters.delete(check);
        cancel();
        resolve();
      };
      const cancel = backgroundTimeout(RETRY_MS, () => check(true));
      this.#waiters.add(check);
      check(this.#isStopped);
    });
  }
}

/** The progress of one note. It works out what is left to submit, and does no I/O. */
class Recovery {
  readonly #note: Note;
  readonly #destination: Destination;
  /** Why each write did not apply, as far as that is known. */
  readonly #errors = new Map<number, unknown>();
  /** The version of each write's commit, or 0, once it is confirmed. */
  readonly #versions = new Map<number, number>();
  /** The writer has answered the writes up to this id. */
  #lastId = 0;

  constructor(note: Note, destination: Destination) {
    this.#note = note;
    this.#destination = destination;
  }

  /**
   * Returns the next batch for the writer, or `undefined` once nothing more can apply. The store
   * must be at the same record as `receipts`. `news` has the commits since the note's base, if the
   * log still has them.
   */
  next(receipts: Receipts, news: readonly NewsCommit[] | undefined): PostedBatch | undefined {
    const { sender, since, known, writes } = this.#note;
    const receipt = receipts.get(sender) ?? { last: known, outcomes: [] };
    const isForgotten = receipts.mayHaveRun(sender, since);
    if (isForgotten || receipt.last - receipt.outcomes.length > known) return undefined;
    this.#readAnswers(receipt);
    if (!writes.some(({ id }) => id > this.#lastId)) return undefined;
    const merged = this.#merge(news);
    for (const { status, answer } of merged)
      if (status === 'refused') this.#recordIfRefused(answer);
    const { text, isEmpty } = repackAccepted(merged, this.#destination.version, false);
    // The closed tab's last submission may still be on its way. So even an empty one is sent under
    // that number: whichever arrives first runs, and the receipt then tells which.
    if (isEmpty && receipt.last > known) return undefined;
    return { sender, since, known, first: receipt.last + 1, calls: [text] };
  }

  /** Returns a refusal for each write that is not known to have applied. */
  refusals(fallback = outcomeUnknown()): Refusal[] {
    const { writes, isWhole } = this.#note;
    const refusals = writes
      .filter(({ id }) => !this.#versions.has(id))
      .map((write) => this.#refusalOf(write, this.#errors.get(write.id) ?? fallback));
    return isWhole ? refusals : [...refusals, refusalOf(noteTooLarge(), undefined, [])];
  }

  #readAnswers(receipt: Receipt): void {
    for (let number = this.#note.known + 1; number <= receipt.last; number++) {
      for (const answer of answersIn(outcomeOf(receipt, number) as string)) {
        const [id, version] = answer;
        this.#lastId = Math.max(this.#lastId, id);
        if (!this.#recordIfRefused(answer)) this.#versions.set(id, version);
      }
    }
  }

  /** Returns whether the answer is a refusal. */
  #recordIfRefused(answer: Answer): boolean {
    const verdict = verdictOf(answer, this.#destination.writer.options.types);
    if (verdict?.isRefused) this.#errors.set(answer[0], verdict.error);
    return verdict?.isRefused === true;
  }

  #merge(news: readonly NewsCommit[] | undefined): Merged[] {
    const { base } = this.#note;
    const earlier = new Map<number, { version: number; isRefused: boolean }>();
    const writes = this.#note.writes.flatMap((write) => {
      const version = this.#versions.get(write.id);
      if (write.id > this.#lastId) return this.#adjustForAge(write) ?? [];
      earlier.set(write.id, { version: version ?? 0, isRefused: version === undefined });
      return write;
    });
    if (news) {
      const submission = { base, isExact: false, writes };
      return withTrialMerge(this.#destination, (merge) => merge(submission, { news, earlier }));
    }
    const rest = writes.filter(({ id }) => !earlier.has(id));
    return mergeByKey(this.#destination, base, rest);
  }

  /**
   * Turns an old call into an edit, unless nobody has written since the note's base. Returns
   * `undefined` if such a call has no predicted changes to merge.
   */
  #adjustForAge(write: NotedWrite): NotedWrite | undefined {
    const isFresh = Date.now() - write.time <= CALL_LIFETIME_MS;
    if (isFresh || this.#destination.version === this.#note.base) return write;
    if (write.changes) return { ...write, call: '' };
    this.#errors.set(
      write.id,
      closedTabError('VERSION_GONE', 'is too old to run after newer writes'),
    );
    return undefined;
  }

  #refusalOf({ changes }: NotedWrite, error: unknown): Refusal {
    try {
      const { batches, meta } = decodeEdit(changes, this.#destination.writer);
      return refusalOf(error, meta, batches);
    } catch {
      // It had no changes, or this store lacks their collection.
      return refusalOf(error, undefined, []);
    }
  }
}

/** Returns no answers for a submission that failed as a whole. */
function answersIn(outcome: string): Answer[] {
  try {
    return decodeOutcome(outcome) as Answer[];
  } catch {
    return [];
  }
}

function closedTabError(code: ErrorCode, problem: string): TidelogError {
  return new TidelogError(code, `Store: a write that was pending when a tab closed ${problem}.`);
}

function outcomeUnknown(): TidelogError {
  return closedTabError(
    'VERSION_GONE',
    'can no longer be applied, and may not have been. Check the state',
  );
}

function noteTooLarge(): TidelogError {
  return closedTabError(
    'STORAGE',
    `may be lost: at most ${UNLOAD_LIMIT} characters are kept, if localStorage has room. ` +
      'Await flush() after a large write',
  );
}
