/**
 * Turns the calls that an elected writer has received into the events of its next record. It runs them
 * in a transaction that it rolls back: its own store moves only once the record is durable.
 */

import { scheduler } from '../../reactive/scheduler.js';
import type { AnyActor } from '../../store/any-actor.js';
import { runCall } from '../../store/call.js';
import { rehearse, type TryCommit } from '../../sync/feed.js';
import { declaration, storedCollectionOf } from '../../sync/stored-state.js';
import { callsAfter, WINDOW } from '../calls/batch.js';
import { checkResult, decodeCall, encodeError, encodeResult } from '../calls/wire.js';
import type { Replica } from '../replica.js';
import type { PostedBatch } from './inbox.js';
import { handledEvent, type Receipts } from './receipts.js';

/** A record takes no more calls past either, so that it stays short. */
const MAX_CALLS = 4000;
const MAX_LENGTH = 2_000_000;

interface Answers {
  known: number;
  last: number;
  readonly outcomes: string[];
}

/** A collection that a sender's call declared when it ran. A rollback does not take that back. */
export interface Declared {
  readonly sender: string;
  readonly number: number;
  readonly actor: AnyActor;
}

export class RecordBuilder {
  readonly #replica: Replica;
  readonly #receipts: Receipts;
  readonly #declared: Set<Declared>;
  readonly #answers = new Map<string, Answers>();
  readonly #commits: string[] = [];
  #calls = 0;
  #length = 0;
  /** The call that is running. */
  #current: Omit<Declared, 'actor'> | undefined;

  /** `declared` is about the calls that have been run and are not in the log yet. It is added to. */
  constructor(replica: Replica, receipts: Receipts, declared: Set<Declared>) {
    this.#replica = replica;
    this.#receipts = receipts;
    this.#declared = declared;
  }

  /** `consumed` is how many of the batches are dealt with in full by the record of this `revision`. */
  build(batches: readonly PostedBatch[], revision: number): { events: string[]; consumed: number } {
    const { writer, binding } = this.#replica;
    const stopObserving = writer.observe({
      declared: (actor) => this.#current && this.#declared.add({ ...this.#current, actor }),
    });
    let consumed = 0;
    try {
      rehearse(writer, (tryCommit) => {
        for (const batch of batches) {
          if (!this.#take(batch, tryCommit)) return;
          consumed++;
        }
      });
    } finally {
      stopObserving();
    }
    // Worked out last, since a command may have declared a collection. They stand before its commit.
    const declarations = [...binding.unstored].flatMap((actor) => [
      ...declaration(actor.name, storedCollectionOf(actor)),
    ]);
    const receipts = [...this.#answers]
      .filter(([, { outcomes }]) => outcomes.length > 0)
      .map(([sender, answers]) => handledEvent(sender, answers.known, { ...answers, revision }));
    return { events: [...declarations, ...this.#commits, ...receipts], consumed };
  }

  /** Returns `false` if the record is full. */
  #take(batch: PostedBatch, tryCommit: TryCommit): boolean {
    const { sender, since, known } = batch;
    let answers = this.#answers.get(sender);
    if (!answers && this.#receipts.isInDoubt(sender, since)) return true;
    answers ??= { known, last: this.#receipts.get(sender)?.last ?? known, outcomes: [] };
    answers.known = Math.min(Math.max(answers.known, known), answers.last);
    this.#answers.set(sender, answers);
    for (const text of callsAfter(answers.last, batch)) {
      if (answers.last - answers.known >= WINDOW) break;
      if (this.#calls++ >= MAX_CALLS || this.#length > MAX_LENGTH) return false;
      const outcome = this.#runAgain(sender, answers.last + 1, () => this.#run(text, tryCommit));
      if (outcome === undefined) return false;
      answers.outcomes.push(outcome);
      answers.last++;
      this.#length += outcome.length;
    }
    return true;
  }

  /** An earlier try of the call may have declared collections, and this one must be able to as well. */
  #runAgain<R>(sender: string, number: number, run: () => R): R {
    this.#current = { sender, number };
    const earlier: AnyActor[] = [];
    for (const { actor, ...call } of this.#declared) {
      // If another call has written to it in this record, it has to stay.
      const isUntouched = !actor.hasEnded && actor.state === actor.committed;
      if (call.sender === sender && call.number === number && isUntouched) earlier.push(actor);
    }
    return earlier.length > 0 ? this.#replica.binding.withoutDeclaring(earlier, run) : run();
  }

  /** Returns its outcome, or `undefined` if it must wait for the next record. */
  #run(text: string, tryCommit: TryCommit): string | undefined {
    const reads = scheduler.committedReads;
    let outcome = '';
    let event: string | undefined;
    try {
      const call = decodeCall(this.#replica.writer, text);
      event = tryCommit(() => {
        outcome = encodeResult(checkResult(runCall(call)));
      }, call.meta);
    } catch (error) {
      outcome = encodeError(error);
    }
    // A view shows committed state, which this record's earlier commits are not yet part of.
    if (this.#commits.length > 0 && scheduler.committedReads !== reads) return undefined;
    if (event === undefined) return outcome;
    this.#commits.push(event);
    this.#length += event.length;
    return outcome;
  }
}
