/**
 * What the elected writer does with the calls that it has received. It runs them in a transaction
 * that it takes back, and keeps only the events. Its own store moves when they are durable.
 */

import { scheduler } from '../../reactive/scheduler.js';
import { parseCall, runCall } from '../../store/call.js';
import { joinNeighbours } from '../../store/commit.js';
import type { Writer } from '../../store/writer.js';
import { storedCollectionOf } from '../../sync/binding.js';
import { commitEvent } from '../../sync/events.js';
import { declaration } from '../../sync/stored-state.js';
import { WINDOW } from '../calls/outbox.js';
import { checkResult, decodeCall, encodeError, encodeResult } from '../calls/wire.js';
import type { Replica } from '../replica.js';
import type { Post } from './inbox.js';
import { handledEvent, type Receipts } from './receipts.js';

/** A round takes no more calls past either, so that it stays short. */
const ROUND_CALLS = 4000;
const ROUND_LENGTH = 2_000_000;

interface Answers {
  known: number;
  last: number;
  readonly outcomes: string[];
}

export class Round {
  readonly events: string[] = [];
  /** How many of the posts it has dealt with in full. */
  consumed = 0;
  readonly #writer: Writer;
  readonly #receipts: Receipts;
  readonly #answers = new Map<string, Answers>();
  #commits = 0;
  #calls = 0;
  #length = 0;

  /** Its events are for the record of this `revision`. */
  constructor(
    { writer, binding }: Replica,
    receipts: Receipts,
    posts: readonly Post[],
    revision: number,
  ) {
    this.#writer = writer;
    this.#receipts = receipts;
    for (const actor of binding.unstored) {
      for (const event of declaration(actor.name, storedCollectionOf(actor)))
        this.events.push(event);
    }
    writer.rehearse(() => {
      for (const post of posts) {
        if (!this.#take(post)) return;
        this.consumed++;
      }
    });
    for (const [sender, { known, last, outcomes }] of this.#answers) {
      if (outcomes.length > 0)
        this.events.push(handledEvent(sender, known, { revision, last, outcomes }));
    }
  }

  /** Skips the calls that have run, and those that follow a gap. Gives `false` to end the round. */
  #take({ sender, since, known, first, calls }: Post): boolean {
    let answers = this.#answers.get(sender);
    if (!answers && this.#receipts.isInDoubt(sender, since)) return true;
    answers ??= { known, last: this.#receipts.get(sender)?.last ?? known, outcomes: [] };
    answers.known = Math.min(Math.max(answers.known, known), answers.last);
    this.#answers.set(sender, answers);
    for (;;) {
      const text = calls[answers.last + 1 - first];
      if (text === undefined || answers.last - answers.known >= WINDOW) return true;
      if (this.#calls++ >= ROUND_CALLS || this.#length > ROUND_LENGTH) return false;
      const outcome = this.#run(text);
      if (outcome === undefined) return false;
      answers.outcomes.push(outcome);
      answers.last++;
      this.#length += outcome.length;
    }
  }

  /** Gives its outcome, or `undefined` if it must wait for the next round. */
  #run(text: string): string | undefined {
    const { transaction } = this.#writer;
    const start = transaction.batches.length;
    const reads = scheduler.committedReads;
    let outcome: string;
    let event: string | undefined;
    try {
      outcome = this.#writer.write(() => {
        const { input, meta } = decodeCall(text);
        const call = parseCall(this.#writer, input, meta);
        const result = encodeResult(checkResult(runCall(call)));
        const batches = joinNeighbours(transaction.batches.slice(start));
        const version = this.#writer.log.version + this.#commits + 1;
        if (batches.length > 0)
          event = commitEvent({ version, time: Date.now(), meta: call.meta, batches });
        return result;
      }, 'Store');
    } catch (error) {
      outcome = encodeError(error);
    }
    // A view shows committed state, which this round's earlier commits are not yet part of.
    if (this.#commits > 0 && scheduler.committedReads !== reads) return undefined;
    if (event === undefined) return outcome;
    this.events.push(event);
    this.#commits++;
    this.#length += event.length;
    return outcome;
  }
}
