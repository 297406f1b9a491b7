/**
 * Connects a persisted store's journal writer to its storage, so that replicas on sockets receive
 * only what is durable.
 */
import type { Writer } from '../store/writer.js';
import type { FeedUpdate } from '../sync/feed.js';
import { Journal } from '../sync/journal.js';
import { type JournalSource, JournalWriter } from '../sync/journal-writer.js';
import type { LogWriter } from './log-writer.js';
import type { Saver } from './saver.js';

export class SavedJournal implements JournalSource {
  readonly #writer: Writer;
  readonly #log: LogWriter;
  readonly #saver: Saver;
  #journalWriter: JournalWriter | undefined;
  #isStopped = false;

  /**
   * `journal` is set if the stored log has served sockets before. Its writer then starts at once,
   * so that checkpoints keep the clients' receipts even before any client has reconnected.
   */
  constructor(writer: Writer, log: LogWriter, saver: Saver, journal: Journal | undefined) {
    this.#writer = writer;
    this.#log = log;
    this.#saver = saver;
    if (journal) this.#start(journal);
  }

  open(): JournalWriter | undefined {
    if (this.#isStopped || this.#log.hasConflict) return undefined;
    const journalWriter = this.#journalWriter ?? this.#start(new Journal(this.#log.savedRevision));
    if (!journalWriter.journal.isStamped) journalWriter.seal();
    return journalWriter;
  }

  add(update: FeedUpdate | undefined): void {
    this.#journalWriter?.add(update);
  }

  /** Stops accepting calls. Those that have run are confirmed if the last write succeeds. */
  stop(): void {
    this.#isStopped = true;
    if (!this.#journalWriter) return;
    this.#journalWriter.isOpen = false;
    this.#journalWriter.seal();
  }

  close(): void {
    this.#journalWriter?.close();
  }

  #start(journal: Journal): JournalWriter {
    const log = this.#log;
    this.#journalWriter = new JournalWriter(this.#writer, journal, {
      capture: () => log.capture(),
      save: (event) => {
        const text = JSON.stringify(event);
        log.add({ text: () => text, waste: () => text.length }, this.#writer.log.version);
        this.#saver.schedule();
        return log.count;
      },
    });
    log.journalWriter = this.#journalWriter;
    return this.#journalWriter;
  }
}
