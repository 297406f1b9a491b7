/** Ties a persisted store's ledger to its storage, so that sockets hear only of what is durable. */
import type { Writer } from '../store/writer.js';
import type { Update } from '../sync/feed.js';
import { Journal } from '../sync/journal.js';
import { Ledger, type LedgerSource } from '../sync/ledger.js';
import type { LogWriter } from './log-writer.js';
import type { Saver } from './saver.js';

export class SavedLedger implements LedgerSource {
  readonly #writer: Writer;
  readonly #log: LogWriter;
  readonly #saver: Saver;
  #ledger: Ledger | undefined;
  #isStopped = false;

  /** A log that has a journal has served sockets, and keeps their receipts before any has come back. */
  constructor(writer: Writer, log: LogWriter, saver: Saver, journal: Journal | undefined) {
    this.#writer = writer;
    this.#log = log;
    this.#saver = saver;
    if (journal) this.#start(journal);
  }

  open(): Ledger {
    const ledger = this.#ledger ?? this.#start(new Journal(this.#log.savedRevision));
    if (this.#isStopped || this.#log.isOvertaken) ledger.close();
    else if (!ledger.journal.isStamped) ledger.seal();
    return ledger;
  }

  add(update: Update | undefined): void {
    this.#ledger?.add(update);
  }

  /** No more calls run. Those that have run are confirmed if the last write succeeds. */
  stop(): void {
    this.#isStopped = true;
    if (!this.#ledger) return;
    this.#ledger.isOpen = false;
    this.#ledger.seal();
  }

  close(): void {
    this.#ledger?.close();
  }

  #start(journal: Journal): Ledger {
    const log = this.#log;
    this.#ledger = new Ledger(this.#writer, journal, {
      capture: () => log.capture(),
      save: (event) => {
        const text = JSON.stringify(event);
        log.add({ text: () => text, waste: () => text.length }, this.#writer.log.version);
        this.#saver.schedule();
        return log.count;
      },
    });
    if (!this.#isStopped) log.ledger = this.#ledger;
    return this.#ledger;
  }
}
