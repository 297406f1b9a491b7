/** The host of a store that makes its own commits. It runs the clients' calls itself. */
import { runCall } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { storeItself } from '../../sync/destination.js';
import type { Journal } from '../../sync/journal.js';
import { type Ledger, ledgerOf } from '../../sync/ledger.js';
import type { StoredState } from '../../sync/stored-state.js';
import { callsAfter } from '../calls/batch.js';
import { checkResult, decodeCall, encodeError, encodeResult } from '../calls/wire.js';
import { mergeAndCommit } from '../edits/merger.js';
import { RecentCommits } from '../edits/recent-commits.js';
import { decodeSubmission, isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import type { Caller, Host, Runner } from './host.js';

const hosts = /* @__PURE__ */ new WeakMap<Ledger, OwnHost>();

export class OwnHost implements Host {
  readonly journal: Journal;
  readonly #writer: Writer;
  readonly #ledger: Ledger;
  #recent: RecentCommits | undefined;

  private constructor(writer: Writer, ledger: Ledger) {
    this.journal = ledger.journal;
    this.#writer = writer;
    this.#ledger = ledger;
    this.journal.listeners.add({ onEntry: () => undefined, onClose: () => this.#recent?.stop() });
  }

  static of(writer: Writer): OwnHost {
    const ledger = ledgerOf(writer);
    const host = hosts.get(ledger) ?? new OwnHost(writer, ledger);
    hosts.set(ledger, host);
    return host;
  }

  /** No other server writes to its log. */
  catchUp(): Promise<void> {
    return Promise.resolve();
  }

  capture(reader: (state: StoredState) => void): void {
    this.#ledger.capture(reader);
  }

  createRunner(caller: Caller): Runner {
    const ledger = this.#ledger;
    const { sender, gate } = caller;
    if (gate.takesEdits) this.#recent ??= new RecentCommits(storeItself(this.#writer));
    return {
      run: (first, calls) => {
        if (!ledger.isOpen) return;
        const { known, lastStale } = caller;
        let last = ledger.receipts.get(sender)?.last ?? caller.last;
        const outcomes = callsAfter(last, { known, first, calls }).map((text) =>
          this.#run(text, gate, ++last <= lastStale),
        );
        if (outcomes.length > 0) ledger.addReceipt(sender, known, { last, outcomes });
      },
    };
  }

  #run(text: string, gate: Gate, isStale: boolean): string {
    const writer = this.#writer;
    try {
      if (gate.takesEdits && isSubmission(text)) {
        const submission = decodeSubmission(text);
        const news = isStale ? undefined : this.#recent?.since(submission.base);
        return encodeResult(mergeAndCommit(writer, submission, { news, gate }));
      }
      const call = decodeCall(writer, text, gate.admit);
      return writer.write(() => encodeResult(checkResult(runCall(call))), 'Store', call.meta);
    } catch (error) {
      return encodeError(error);
    }
  }
}
