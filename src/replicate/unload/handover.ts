/**
 * Hands a tab's pending writes over to the other tabs when it closes.
 *
 * Whenever an optimistic tab may be about to close, it saves its pending writes as a note in
 * localStorage. It also holds a Web Lock with the same name as the note. Every tab that sees a note
 * waits for that lock. So one tab at a time recovers a note, and only once the note's own tab can
 * no longer send those writes itself.
 */
import {
  keepNote,
  type NoteKeeper,
  noteKeys,
  notePrefix,
  noteStorage,
  parseNote,
  reportUnsaved,
} from '../../sync/page-notes.js';
import { randomId } from '../../util/random-id.js';
import { backgroundTimeout, nextTask } from '../../util/tasks.js';
import type { OptimisticRole } from '../optimistic/role.js';
import type { PeerAccess } from '../shared/peer-access.js';
import { type Note, noteOf } from './note.js';
import { RecoveryRunner } from './recovery.js';

/** How long `share` waits to recover the notes that it finds. Their tabs may only be frozen. */
const START_TIMEOUT_MS = 2000;

export class Handover {
  readonly #peer: PeerAccess;
  readonly #notes: Storage;
  readonly #prefix: string;
  readonly #key: string;
  readonly #stopping = new AbortController();
  /** The lock request for each note that is awaited or being recovered, by the note's key. */
  readonly #requests = new Map<string, AbortController>();
  readonly #runner: RecoveryRunner;
  #keeper: NoteKeeper | undefined;
  #releaseLock: (() => void) | undefined;
  #started: Promise<unknown> = Promise.resolve();

  private constructor(peer: PeerAccess, notes: Storage, name: string) {
    this.#peer = peer;
    this.#runner = new RecoveryRunner(peer);
    this.#notes = notes;
    this.#prefix = notePrefix('pending', name);
    this.#key = this.#prefix + randomId();
  }

  /** Returns `undefined` unless the back end is the browser's, and this is a page. */
  static of(peer: PeerAccess): Handover | undefined {
    const name = peer.backend.unloadName;
    const notes = name === undefined ? undefined : noteStorage();
    return notes && globalThis.navigator?.locks && new Handover(peer, notes, name as string);
  }

  /** Resolves once the writes of closed tabs are shown, so that new writes come after them. */
  async start(): Promise<void> {
    const { optimisticRole } = this.#peer.replica;
    const onStorage = ({ key, newValue }: StorageEvent): void => {
      if (!key?.startsWith(this.#prefix)) return;
      if (newValue === null) this.#requests.get(key)?.abort();
      else void this.#recoverWhenUnlocked(key);
    };
    addEventListener('storage', onStorage, { signal: this.#stopping.signal });
    const recoveries = Promise.all(
      noteKeys(this.#notes, this.#prefix).map((key) => this.#recoverWhenUnlocked(key)),
    );
    const timeout = new Promise<void>((resolve) => backgroundTimeout(START_TIMEOUT_MS, resolve));
    const waits = [recoveries, optimisticRole && this.#keepNote(optimisticRole)];
    this.#started = Promise.race([Promise.all(waits), timeout]);
    await this.#started;
  }

  onPending(): void {
    this.#keeper?.update();
  }

  onProgress(isNewWriter: boolean): void {
    this.#runner.onProgress(isNewWriter);
  }

  /**
   * Leaves a note of the pending writes, for another tab or the next start to recover. Call it
   * before they are taken back.
   */
  stop(): void {
    this.#keeper?.leave();
    this.#keeper?.stop();
    this.#keeper = undefined;
    this.#stopping.abort();
    this.#unlock();
    for (const request of this.#requests.values()) request.abort();
    this.#runner.stop();
  }

  #keepNote(optimisticRole: OptimisticRole): Promise<void> {
    const { pending } = optimisticRole;
    const options = { signal: this.#stopping.signal };
    // A page that holds a lock cannot enter the back/forward cache, so one with no pending writes
    // releases it.
    addEventListener('pagehide', () => pending.writes.length === 0 && this.#unlock(), options);
    addEventListener('pageshow', () => void this.#lock(), options);
    this.#keeper = keepNote(this.#notes, this.#key, {
      get count() {
        return optimisticRole.lastId;
      },
      get savedCount() {
        return (pending.writes.at(0)?.id ?? optimisticRole.lastId + 1) - 1;
      },
      note: (limit) => {
        const { sender, reader } = this.#peer;
        const note = noteOf(pending, { ...sender.state, appVersion: reader.appVersion }, limit);
        if (note) void this.#lock();
        return note;
      },
    });
    return this.#lock();
  }

  /** Resolves once the lock is held. */
  #lock(): Promise<void> {
    if (this.#releaseLock) return Promise.resolve();
    const released = new Promise<void>((resolve) => {
      this.#releaseLock = resolve;
    });
    return new Promise((resolve) => {
      const hold = (): Promise<void> => {
        resolve();
        return released;
      };
      navigator.locks.request(this.#key, hold).catch(() => resolve());
    });
  }

  #unlock(): void {
    this.#releaseLock?.();
    this.#releaseLock = undefined;
  }

  /** Never rejects. A note that cannot be recovered now stays for the next start. */
  async #recoverWhenUnlocked(key: string): Promise<void> {
    if (key === this.#key || this.#requests.get(key)?.signal.aborted === false) return;
    const request = new AbortController();
    this.#requests.set(key, request);
    try {
      await navigator.locks.request(key, { signal: request.signal }, () => this.#recover(key));
    } catch (error) {
      if (!request.signal.aborted) reportUnsaved('cannot be saved until the next start', error);
    }
    if (this.#requests.get(key) === request) this.#requests.delete(key);
  }

  async #recover(key: string): Promise<void> {
    const text = this.#notes.getItem(key);
    if (text === null) return;
    const note = parseNote(text) as Note | undefined;
    const refusals = note ? await this.#runner.recover(note) : [];
    if (this.#stopping.signal.aborted) return;
    this.#notes.removeItem(key);
    if (!note) reportUnsaved('are lost, since their note is damaged');
    // The application can subscribe only once `share` has resolved.
    void this.#started.then(nextTask).then(() => {
      for (const refusal of refusals) this.#peer.replica.refuse(refusal);
    });
  }
}
