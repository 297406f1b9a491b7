/**
 * Keeps unsaved writes when a page unloads. A page cannot finish writing to IndexedDB at that
 * point, but localStorage is synchronous. So the page leaves a note there, a checksum followed by
 * JSON, for another page to apply.
 *
 * This file decides when a note is written and removed. `persist/unload.ts` and `replicate/unload/`
 * decide what it holds, and apply it.
 */
import { checksum } from './records.js';

/** The most characters of encoded writes that a note keeps. */
export const UNLOAD_LIMIT = 1_000_000;

export interface NoteSource {
  /** How many writes there have been. */
  readonly count: number;
  /** How many of them are safe without a note. */
  readonly savedCount: number;
  /**
   * Returns the note's content as JSON data, or `undefined` if none is needed. It holds at most
   * `limit` characters of writes, so with a limit of 0 it only records that writes were lost.
   * `hasGone` is false while the page may yet keep running.
   */
  note(limit: number, hasGone: boolean): unknown;
}

export interface NoteKeeper {
  /** Call it whenever the source has changed. */
  update(): void;
  /** Writes the note now, as if the page had gone. */
  leave(): void;
  stop(): void;
}

/**
 * Returns localStorage if it is usable. Workers have none, and a browser that blocks site data
 * throws on access.
 */
export function noteStorage(): Storage | undefined {
  try {
    return globalThis.document?.addEventListener === undefined
      ? undefined
      : globalThis.localStorage;
  } catch {
    return undefined;
  }
}

/**
 * Returns the prefix of the keys of one database's notes. It includes the format's number, so that
 * a release never misreads the note of a later one.
 */
export function notePrefix(kind: 'unsaved' | 'pending', name: string): string {
  return `tidelog:${kind}:1:${JSON.stringify(name)}:`;
}

export function noteKeys(notes: Storage, prefix: string): string[] {
  return Object.keys(notes).filter((key) => key.startsWith(prefix));
}

/** Returns a note's content, or `undefined` if it does not match its checksum. */
export function parseNote(text: string): unknown {
  const json = text.slice(text.indexOf(' ') + 1);
  return text.startsWith(`${checksum(json)} `) ? JSON.parse(json) : undefined;
}

/** Keeps a note under `key` up to date whenever the page may be about to unload. */
export function keepNote(notes: Storage, key: string, source: NoteSource): NoteKeeper {
  /**
   * The note is needed until this many writes are saved. It is `Infinity` after `pagehide`, and
   * `undefined` while no note is needed.
   */
  let neededUntil: number | undefined;
  let isDue = false;
  let isWatching = false;

  const write = (limit = UNLOAD_LIMIT): void => {
    const hasGone = neededUntil === Infinity;
    if (neededUntil !== undefined && source.savedCount >= neededUntil) neededUntil = undefined;
    const note = neededUntil === undefined ? undefined : source.note(limit, hasGone);
    try {
      const text = note === undefined ? undefined : JSON.stringify(note);
      if (text) notes.setItem(key, `${checksum(text)} ${text}`);
      else notes.removeItem(key);
    } catch (error) {
      // A note without writes at least lets the next page report their loss.
      if (limit > 0) write(0);
      else if (hasGone) reportUnsaved('could not be kept, as localStorage is full', error);
    }
  };
  const keepUntil = (count: number | undefined): void => {
    neededUntil = count;
    write();
  };
  // `pagehide` does not fire when a phone kills a hidden page, or in Chromium when a page closes
  // itself. So the note is also written when the page is hidden, and at `beforeunload`.
  const onMayUnload = (): void => keepUntil(Math.max(neededUntil ?? 0, source.count));

  const listening = new AbortController();
  const options = { signal: listening.signal };
  addEventListener('pagehide', () => keepUntil(Infinity), options);
  addEventListener('pageshow', () => keepUntil(undefined), options);
  document.addEventListener('visibilitychange', () => document.hidden && onMayUnload(), options);
  return {
    update() {
      // Listen only while writes are unsaved, since some browsers keep a page with a `beforeunload`
      // listener out of their back/forward cache.
      const hasUnsaved = source.savedCount < source.count;
      if (hasUnsaved && !isWatching) addEventListener('beforeunload', onMayUnload, options);
      if (!hasUnsaved && isWatching) removeEventListener('beforeunload', onMayUnload);
      isWatching = hasUnsaved;
      // Rewrite an existing note, since the application's own unload handlers may still write, and
      // a save may still start or finish.
      if (neededUntil === undefined || isDue) return;
      isDue = true;
      void Promise.resolve().then(() => {
        isDue = false;
        if (!listening.signal.aborted) write();
      });
    },
    leave: () => keepUntil(Infinity),
    stop() {
      if (isDue) write();
      listening.abort();
    },
  };
}

export function reportUnsaved(problem: string, ...details: unknown[]): void {
  console.error(`tidelog: commits that were unsaved when a page closed ${problem}.`, ...details);
}
