/**
 * Turns the calls that an elected writer has received into the events of its next record.
 *
 * - The calls run in a transaction that is rolled back. The writer's own store changes only once
 *   the record is durable and has been read back.
 * - A commit and the receipt for its call are always in the same record, so no later writer repeats
 *   or skips a call.
 * - A view shows only committed state. So a call that reads one must be the first commit of its
 *   record, and otherwise waits for the next record.
 */

import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import { runCall } from '../../store/call.js';
import { type DryRunCommit, dryRun, type TryCommit } from '../../sync/feed.js';
import type { Journal } from '../../sync/journal.js';
import { handledEvent, type Receipts } from '../../sync/receipts.js';
import { totalLength } from '../../sync/records.js';
import { callsAfter, MAX_UNSEEN_LENGTH, unseenLength, WINDOW } from '../calls/batch.js';
import {
  checkAndEncodeResult,
  decodeCall,
  encodeError,
  encodeResult,
  settledOutcome,
} from '../calls/wire.js';
import { type MergeHost, merge } from '../edits/merger.js';
import type { NewsCommit } from '../edits/recent-commits.js';
import { type Answer, decodeSubmission, isSubmission } from '../edits/submission.js';
import type { Replica } from '../replica.js';
import { SOCKET_SENDER } from '../sockets/host.js';
import type { PostedBatch } from './inbox.js';

/** A record takes no more calls once it has this many, or this many characters. */
const MAX_CALLS = 4000;
const MAX_LENGTH = 2_000_000;

/** A sender's receipt, as far as this record adds to it. */
interface NewReceipt {
  known: number;
  last: number;
  readonly outcomes: string[];
}

/** A collection that a call declared when it ran. A rollback does not undo a declaration. */
export interface Declared {
  readonly sender: string;
  readonly number: number;
  readonly actor: AnyActor;
}

/** What an elected writer knows beyond its store. */
interface WriterState {
  readonly journal: Journal;
  /**
   * The declarations of the calls that have run but are not in the log yet. A builder adds to it.
   */
  readonly declared: Set<Declared>;
  commitsSince(base: number): NewsCommit[] | undefined;
}

export interface Built {
  readonly events: string[];
  /** How many of the batches can be removed from the inbox once the record is stored. */
  readonly consumed: number;
  /**
   * Set if a call has read a view that shows this store's own pending writes. The record must then
   * be built again while those are hidden.
   */
  readonly needsConfirmedViews: boolean;
}

export class RecordBuilder {
  readonly #replica: Replica;
  readonly #journal: Journal;
  readonly #receipts: Receipts;
  readonly #declared: Set<Declared>;
  readonly #commitsSince: WriterState['commitsSince'];
  readonly #newReceipts = new Map<string, NewReceipt>();
  readonly #commits: DryRunCommit[] = [];
  #calls = 0;
  #length = 0;
  /**
   * Set once the transaction holds changes that are not among the commits, so nothing more may run.
   */
  #mustEnd = false;
  #needsConfirmedViews = false;
  /** The call that is running. */
  #current: Omit<Declared, 'actor'> | undefined;

  constructor(replica: Replica, { journal, declared, commitsSince }: WriterState) {
    this.#commitsSince = commitsSince;
    this.#replica = replica;
    this.#journal = journal;
    this.#receipts = journal.receipts;
    this.#declared = declared;
  }

  /** `revision` is the serial that the record will have. */
  build(batches: readonly PostedBatch[], revision: number): Built {
    const { writer, binding } = this.#replica;
    const stopObserving = writer.observe({
      declared: (actor) => this.#current && this.#declared.add({ ...this.#current, actor }),
    });
    let consumed = 0;
    try {
      dryRun(binding.destination, (tryCommit) => {
        for (const batch of batches) {
          if (!this.#runBatch(batch, tryCommit)) return;
          consumed++;
        }
      });
    } finally {
      stopObserving();
    }
    // Declarations are captured last, since a command may have made one. In the record they come
    // first.
    const declarations = binding.captureOnly(binding.unstored).events();
    const commits = this.#commits.map(({ event }) => event);
    const receipts = [...this.#newReceipts]
      .filter(([, { outcomes }]) => outcomes.length > 0)
      .map(([sender, receipt]) => handledEvent(sender, receipt.known, { ...receipt, revision }));
    const events = [...declarations, ...commits, ...receipts];
    const needsStamp = this.#journal.isStamped
      ? events.length > 0
      : batches.some(({ sender }) => sender.startsWith(SOCKET_SENDER));
    const version = binding.destination.version + commits.length;
    if (needsStamp) events.push(JSON.stringify(this.#journal.createStamp(revision, version)));
    return { events, consumed, needsConfirmedViews: this.#needsConfirmedViews };
  }

  /** Returns `false` if the record is full. */
  #runBatch(batch: PostedBatch, tryCommit: TryCommit): boolean {
    const { sender, since, known } = batch;
    let receipt = this.#newReceipts.get(sender);
    if (!receipt && this.#receipts.mayHaveRun(sender, since)) return true;
    receipt ??= { known, last: this.#receipts.get(sender)?.last ?? known, outcomes: [] };
    receipt.known = Math.min(Math.max(receipt.known, known), receipt.last);
    this.#newReceipts.set(sender, receipt);
    const limit = sender.startsWith(SOCKET_SENDER) ? MAX_UNSEEN_LENGTH : Infinity;
    let unseen =
      unseenLength(this.#receipts.get(sender), receipt.known) + totalLength(receipt.outcomes);
    for (const text of callsAfter(receipt.last, batch)) {
      if (receipt.last - receipt.known >= WINDOW || unseen > limit) break;
      if (this.#calls++ >= MAX_CALLS || this.#length > MAX_LENGTH || this.#mustEnd) return false;
      const outcome =
        settledOutcome(text) ??
        this.#runRedeclaring(sender, receipt.last + 1, () =>
          isSubmission(text) ? this.#merge(text, tryCommit) : this.#run(text, tryCommit),
        );
      if (outcome === undefined) return false;
      receipt.outcomes.push(outcome);
      receipt.last++;
      this.#length += outcome.length;
      unseen += outcome.length;
    }
    return true;
  }

  /**
   * Runs a call. If an earlier attempt at it declared collections and its record was not stored,
   * those are hidden meanwhile, so that the call can declare them again.
   */
  #runRedeclaring<R>(sender: string, number: number, run: () => R): R {
    this.#current = { sender, number };
    const earlier: AnyActor[] = [];
    for (const { actor, ...call } of this.#declared) {
      // If another call has written to it in this record, it has to stay.
      const isUntouched = !actor.hasEnded && actor.state === actor.committed;
      if (call.sender === sender && call.number === number && isUntouched) earlier.push(actor);
    }
    return earlier.length > 0 ? this.#replica.binding.withoutDeclaring(earlier, run) : run();
  }

  /**
   * Runs an ordinary call. Returns its outcome, or `undefined` if it must wait for the next record.
   */
  #run(text: string, tryCommit: TryCommit): string | undefined {
    const { types } = this.#replica.binding;
    const reads = scheduler.committedReads;
    let outcome = '';
    let commit: DryRunCommit | undefined;
    try {
      const call = decodeCall(this.#replica.writer, text);
      commit = tryCommit(() => {
        outcome = checkAndEncodeResult(runCall(call), types);
      }, call.meta);
    } catch (error) {
      outcome = encodeError(error);
    }
    return this.#addCommit(commit, reads) ? outcome : undefined;
  }

  /** Like `#run`, for a submission. The answers may stop short of its last write. */
  #merge(text: string, tryCommit: TryCommit): string | undefined {
    const answers: Answer[] = [];
    let reads = scheduler.committedReads;
    let commit: DryRunCommit | undefined;
    try {
      const submission = decodeSubmission(text);
      const host = this.#hostFor(submission.base, (work, meta) => {
        commit = tryCommit(work, meta);
        return commit?.version ?? 0;
      });
      for (const { answer } of merge(submission, host)) {
        if (!this.#addCommit(commit, reads)) break;
        answers.push(answer);
        if (this.#calls++ >= MAX_CALLS || this.#length > MAX_LENGTH) break;
        reads = scheduler.committedReads;
        commit = undefined;
      }
    } catch (error) {
      if (answers.length === 0) return encodeError(error);
    }
    return answers.length === 0 && this.#mustEnd ? undefined : encodeResult(answers, []);
  }

  #hostFor(base: number, commit: MergeHost['commit']): MergeHost {
    const { writer, binding } = this.#replica;
    const version = binding.destination.version + this.#commits.length;
    return { writer, version, news: this.#commitsSince(base)?.concat(this.#commits), commit };
  }

  /**
   * Adds a write's commit to the record. Returns `false` if the write has to run again in a later
   * one.
   */
  #addCommit(commit: DryRunCommit | undefined, readsBefore: number): boolean {
    // The write has read a view, which does not show the earlier commits of this record.
    if (scheduler.committedReads !== readsBefore) {
      const isFirst = this.#commits.length === 0;
      this.#needsConfirmedViews = isFirst && this.#replica.binding.destination.isHidden;
      this.#mustEnd = !isFirst || this.#needsConfirmedViews;
      if (this.#mustEnd) return false;
    }
    if (commit) this.#commits.push(commit);
    this.#length += commit?.event.length ?? 0;
    return true;
  }
}
