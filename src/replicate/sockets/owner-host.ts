/** Serves sockets from a store that makes its own commits. It runs the clients' calls itself. */
import { runCall } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { directDestination } from '../../sync/destination.js';
import type { Journal } from '../../sync/journal.js';
import { type JournalWriter, journalWriterOf } from '../../sync/journal-writer.js';
import type { StoredState } from '../../sync/stored-state.js';
import { MAX_UNSEEN_LENGTH, unseenLength } from '../calls/batch.js';
import { checkAndEncodeResult, decodeCall, encodeError, encodeResult } from '../calls/wire.js';
import { mergeAndCommit } from '../edits/merger.js';
import { RecentCommits } from '../edits/recent-commits.js';
import { decodeSubmission, isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import type { CallRunner, SocketCaller, SocketHost } from './host.js';

const hosts = /* @__PURE__ */ new WeakMap<JournalWriter, OwnerSocketHost>();

export class OwnerSocketHost implements SocketHost {
  readonly journal: Journal;
  readonly isLive = true;
  readonly #writer: Writer;
  readonly #journalWriter: JournalWriter;
  #recent: RecentCommits | undefined;

  private constructor(writer: Writer, journalWriter: JournalWriter) {
    this.journal = journalWriter.journal;
    this.#writer = writer;
    this.#journalWriter = journalWriter;
    this.journal.listeners.add({ onEntry: () => undefined, onClose: () => this.#recent?.stop() });
  }

  /** Returns `undefined` if the store has no journal, as after `persist` has failed to open it. */
  static of(writer: Writer): OwnerSocketHost | undefined {
    const journalWriter = journalWriterOf(writer);
    if (!journalWriter) return undefined;
    const host = hosts.get(journalWriter) ?? new OwnerSocketHost(writer, journalWriter);
    hosts.set(journalWriter, host);
    return host;
  }

  /** The journal is always up to date, since no other server writes to this log. */
  catchUp(callback: () => void): () => void {
    callback();
    return () => undefined;
  }

  capture(reader: (state: StoredState) => void): () => void {
    return this.#journalWriter.capture(reader);
  }

  createRunner(caller: SocketCaller): CallRunner {
    if (caller.gate.takesEdits) this.#recent ??= new RecentCommits(directDestination(this.#writer));
    /** The calls up to number `end` that may not have run. */
    let waiting: string[] = [];
    let end = 0;
    const resume = (): void => {
      waiting = this.#runCalls(caller, end - waiting.length + 1, waiting);
    };
    return {
      resume,
      run(first, calls) {
        waiting.push(...calls);
        end = first + calls.length - 1;
        resume();
      },
    };
  }

  /** Runs the calls that have not run. Returns those that must wait for an acknowledgement. */
  #runCalls(caller: SocketCaller, first: number, calls: readonly string[]): string[] {
    const journalWriter = this.#journalWriter;
    if (!journalWriter.isOpen) return [];
    const { sender, gate, known, lastStale } = caller;
    const receipt = journalWriter.receipts.get(sender);
    let last = receipt?.last ?? caller.last;
    let unseen = unseenLength(receipt, known);
    const outcomes: string[] = [];
    for (const text of calls.slice(last + 1 - first)) {
      if (unseen > MAX_UNSEEN_LENGTH) break;
      const outcome = this.#run(text, gate, ++last <= lastStale);
      outcomes.push(outcome);
      unseen += outcome.length;
    }
    if (outcomes.length > 0) journalWriter.addReceipt(sender, known, { last, outcomes });
    return calls.slice(last + 1 - first);
  }

  #run(text: string, gate: Gate, isStale: boolean): string {
    const writer = this.#writer;
    const { types } = writer.options;
    try {
      if (gate.takesEdits && isSubmission(text)) {
        const submission = decodeSubmission(text);
        const news = isStale ? undefined : this.#recent?.since(submission.base);
        return encodeResult(mergeAndCommit(writer, submission, { news, gate }), []);
      }
      const call = decodeCall(writer, text, gate.admit);
      return writer.write(() => checkAndEncodeResult(runCall(call), types), 'Store', call.meta);
    } catch (error) {
      return encodeError(error);
    }
  }
}
