/**
 * A connection to one IndexedDB database that recovers from browser faults.
 *
 * A connection can die without any event, as happens on iOS. Its transactions then throw, fail or
 * never end. So each transaction has a deadline, any failure drops the connection, and a
 * transaction that is sure to have changed nothing is retried on a new one.
 */
import { type IDBPDatabase, type IDBPObjectStore, openDB } from 'idb';
import { corrupt, tooNew } from '../../sync/errors.js';
import { FORMAT } from '../../sync/records.js';
import { TidelogError } from '../../util/errors.js';
import { backgroundTimeout } from '../../util/tasks.js';

/** The database's one object store. */
const STORE = 'tidelog';
const FIRST_DEADLINE_MS = 5000;

type Mode = 'readonly' | 'readwrite';

interface Control {
  /**
   * Call it right after the last request. The transaction can then finish even if this thread hangs
   * or is frozen, which would otherwise block every other tab.
   */
  commit(): void;
  /** Call it when a request has been answered, and there are more to come. */
  extendDeadline(): void;
}

/** The body of a transaction. If it throws, nothing is written. */
type Transact<M extends Mode, R> = (
  store: IDBPObjectStore<unknown, [typeof STORE], typeof STORE, M>,
  control: Control,
) => Promise<R>;

/** The browser did not answer, or the page was frozen. The work itself has not failed. */
class Interrupted extends Error {}

export class IdbConnection {
  readonly #name: string;
  #database: Promise<IDBPDatabase> | undefined;
  /** It doubles each time that it is missed, so that a slow transaction eventually has enough time. */
  #deadline = FIRST_DEADLINE_MS;

  constructor(name: string) {
    this.#name = name;
  }

  async transact<M extends Mode, R>(mode: M, work: Transact<M, R>): Promise<R> {
    for (let attempt = 1; ; attempt++) {
      const progress = { isCommitted: false };
      const database = this.#open();
      try {
        return await this.#attempt(database, mode, work, progress);
      } catch (error) {
        this.#drop(database);
        const isRead = mode === 'readonly';
        // A read that times out is always retried, since another tab's write may be blocking it.
        const mayRetry = attempt === 1 || (isRead && error instanceof Interrupted);
        const isSafe = isRead || !progress.isCommitted;
        if (!mayRetry || !isSafe || error instanceof TidelogError) throw error;
      }
    }
  }

  async close(): Promise<void> {
    if (this.#database) this.#drop(this.#database);
  }

  async #attempt<M extends Mode, R>(
    database: Promise<IDBPDatabase>,
    mode: M,
    work: Transact<M, R>,
    progress: { isCommitted: boolean },
  ): Promise<R> {
    let interrupt!: (error: Interrupted) => void;
    const interrupted = new Promise<never>((_, reject) => {
      interrupt = reject;
    });
    const onFreeze = (): void => {
      if (!progress.isCommitted) interrupt(new Interrupted('The page was frozen'));
    };
    let cancelDeadline: (() => void) | undefined;
    const setDeadline = (factor = 1): void => {
      cancelDeadline?.();
      cancelDeadline = backgroundTimeout(this.#deadline * factor, () => {
        this.#deadline *= 2;
        interrupt(new Interrupted('IndexedDB does not answer'));
      });
    };
    setDeadline();
    globalThis.document?.addEventListener?.('freeze', onFreeze);
    let open: { abort(): void } | undefined;
    try {
      const db = await Promise.race([database, interrupted]);
      // By default a browser may report a transaction complete before it is on the disk.
      const transaction = db.transaction(STORE, mode, { durability: 'strict' });
      open = transaction;
      const commit = (): void => {
        progress.isCommitted = true;
        transaction.commit?.();
        // A committed write cannot be retried here, so it gets more time.
        if (mode === 'readwrite') setDeadline(6);
      };
      const control = { commit, extendDeadline: () => setDeadline() };
      const done = Promise.all([work(transaction.store, control), transaction.done]);
      const [result] = await Promise.race([done, interrupted]);
      return result;
    } catch (error) {
      if (open) abort(open);
      throw error;
    } finally {
      cancelDeadline?.();
      globalThis.document?.removeEventListener?.('freeze', onFreeze);
    }
  }

  #open(): Promise<IDBPDatabase> {
    if (this.#database) return this.#database;
    const database: Promise<IDBPDatabase> = connect(this.#name, () => this.#drop(database));
    this.#database = database;
    return database;
  }

  #drop(database: Promise<IDBPDatabase>): void {
    if (this.#database === database) this.#database = undefined;
    database.then((db) => db.close()).catch(() => undefined);
  }
}

function abort(transaction: { abort(): void }): void {
  try {
    transaction.abort();
  } catch {
    // It has ended already.
  }
}

/** Opens the database without asking for a version, so that an existing one is never upgraded. */
async function connect(name: string, close: () => void): Promise<IDBPDatabase> {
  if (typeof indexedDB === 'undefined') {
    throw new TidelogError('STORAGE', 'Storage: there is no IndexedDB here. In Node, use sqlite.');
  }
  const db = await openDB(name, undefined, {
    upgrade: (fresh) => fresh.createObjectStore(STORE),
    blocking: close,
    terminated: close,
  });
  const { objectStoreNames: stores, version } = db;
  if (stores.contains(STORE) && stores.length === 1 && version <= FORMAT) return db;
  db.close();
  throw stores.contains(STORE) && version > FORMAT
    ? tooNew('format', version, FORMAT)
    : corrupt(`the database ${JSON.stringify(name)} is another program's`);
}
