/**
 * Notes that a page leaves when it unloads. IndexedDB cannot be written at that point, but localStorage
 * can, so whatever is still unsaved is put aside there for another page to find.
 */
import { checksum } from './records.js';

/** The most characters of encoded writes that a note keeps. */
export const UNLOAD_LIMIT = 1_000_000;

export interface NoteSource {
  /** How many writes there have been, and how many of them need no note any more. */
  readonly count: number;
  readonly savedCount: number;
  /** What to put aside, as JSON, if anything. With a `limit` of 0 it only tells of the loss. */
  note(limit: number, hasGone: boolean): unknown;
}

export interface NoteKeeper {
  /** Call it whenever the source has changed. */
  update(): void;
  /** Writes the note now, as if the page had gone. */
  leave(): void;
  stop(): void;
}

/** Workers have none, and a browser that blocks site data throws. */
export function noteStorage(): Storage | undefined {
  try {
    return globalThis.document?.addEventListener === undefined
      ? undefined
      : globalThis.localStorage;
  } catch {
    return undefined;
  }
}

/** The format's number is part of the key, so that a release never misreads a later one's note. */
export function prefixOf(kind: 'unsaved' | 'pending', name: string): string {
  return `tidelog:${kind}:1:${JSON.stringify(name)}:`;
}

export function keysOf(notes: Storage, prefix: string): string[] {
  return Object.keys(notes).filter((key) => key.startsWith(prefix));
}

/** Returns `undefined` if it is damaged. */
export function parseNote(text: string): unknown {
  const json = text.slice(text.indexOf(' ') + 1);
  return text.startsWith(`${checksum(json)} `) ? JSON.parse(json) : undefined;
}

/** Keeps a note under `key` for as long as the page may be about to go. */
export function keepNote(notes: Storage, key: string, source: NoteSource): NoteKeeper {
  /** The note is kept up to date until this many writes are saved: for good once the page has gone. */
  let until: number | undefined;
  let isDue = false;
  let isWatching = false;

  const write = (limit = UNLOAD_LIMIT): void => {
    const hasGone = until === Infinity;
    if (until !== undefined && source.savedCount >= until) until = undefined;
    const note = until === undefined ? undefined : source.note(limit, hasGone);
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
    until = count;
    write();
  };
  // A phone may end a hidden page, and Chromium one that closes itself, with no `pagehide`.
  const onWarning = (): void => keepUntil(Math.max(until ?? 0, source.count));

  const listening = new AbortController();
  const options = { signal: listening.signal };
  addEventListener('pagehide', () => keepUntil(Infinity), options);
  addEventListener('pageshow', () => keepUntil(undefined), options);
  document.addEventListener('visibilitychange', () => document.hidden && onWarning(), options);
  return {
    update() {
      // Only while it is needed, since some browsers keep a page with this listener out of their cache.
      const hasUnsaved = source.savedCount < source.count;
      if (hasUnsaved && !isWatching) addEventListener('beforeunload', onWarning, options);
      if (!hasUnsaved && isWatching) removeEventListener('beforeunload', onWarning);
      isWatching = hasUnsaved;
      // Later handlers of the event may still write, and a save may still start or end.
      if (until === undefined || isDue) return;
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
