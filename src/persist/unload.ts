/**
 * Keeps the commits that are still unsaved when a page unloads. IndexedDB cannot be written at that
 * point, but localStorage can, so the page leaves a note there. The next page to open the storage
 * appends what the note holds.
 *
 * A note names the position of the log that its commits continue, and the append is conditional on
 * that. So they apply once, and only to that very log, however many pages find the note at a time.
 */
import { checksum, encodeRecord, type StoredRecords } from '../sync/records.js';
import { randomId } from '../util/random-id.js';
import { loadAll, type StorageBackend } from './backend.js';
import { advance, endOf, isSamePosition, type LogPosition, positionsOf } from './position.js';

/** The most characters of encoded commits that a note keeps. */
export const UNLOAD_LIMIT = 1_000_000;

/** What the log lacks if it ends at `position`. A note has one for each way that it may end. */
export interface Unsaved {
  readonly position: LogPosition;
  readonly updates: readonly string[];
  /** If it is false, later commits did not fit, and are lost. */
  readonly isWhole: boolean;
}

export interface UnsavedSource {
  /** How many updates there have been, and how many of them are durable. */
  readonly count: number;
  readonly savedCount: number;
  onChange: (() => void) | undefined;
  unsaved(limit: number): Unsaved[];
}

/** The format's number is part of the key, so that a release never misreads a later one's note. */
function prefixOf(name: string): string {
  return `tidelog:unsaved:1:${JSON.stringify(name)}:`;
}

/** Workers have none, and a browser that blocks site data throws. */
function notesOf({ unloadName }: StorageBackend): Storage | undefined {
  try {
    return unloadName === undefined ? undefined : globalThis.localStorage;
  } catch {
    return undefined;
  }
}

/** Keeps a note of what `source` has not saved while the page may go. Returns a function that stops it. */
export function noteOnUnload(backend: StorageBackend, source: UnsavedSource): () => void {
  const notes = notesOf(backend);
  if (!notes || !globalThis.document?.addEventListener) return () => undefined;
  const key = prefixOf(backend.unloadName as string) + randomId();
  /** The note is kept up to date until this many updates are saved: for good once the page has gone. */
  let until: number | undefined;
  let isDue = false;

  const write = (limit = UNLOAD_LIMIT): void => {
    const hasGone = until === Infinity;
    if (until !== undefined && source.savedCount >= until) until = undefined;
    // A page that lives on will save what does not fit, and would lose it if another applied a part.
    const unsaved = until === undefined ? [] : source.unsaved(limit);
    const kept = unsaved.filter(({ isWhole }) => isWhole || hasGone);
    const text = JSON.stringify(kept);
    try {
      if (kept.length > 0) notes.setItem(key, `${checksum(text)} ${text}`);
      else notes.removeItem(key);
    } catch (error) {
      // A note without commits at least lets the next page report their loss.
      if (limit > 0) write(0);
      else if (hasGone) report('could not be kept, as localStorage is full', error);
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
  let isWatching = false;
  source.onChange = () => {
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
      write();
    });
  };
  return () => listening.abort();
}

/** Appends what the notes for this storage hold, and removes them. Returns the records after that. */
export async function recoverUnsaved(
  backend: StorageBackend,
  loaded: StoredRecords,
): Promise<StoredRecords> {
  const notes = notesOf(backend);
  if (!notes) return loaded;
  let stored = loaded;
  const prefix = prefixOf(backend.unloadName as string);
  for (const key of Object.keys(notes).filter((name) => name.startsWith(prefix))) {
    try {
      stored = await claim(backend, notes, key, stored);
    } catch (error) {
      report('cannot be saved now. The next start tries again, unless this one saves', error);
    }
  }
  return stored;
}

async function claim(
  backend: StorageBackend,
  notes: Storage,
  key: string,
  loaded: StoredRecords,
): Promise<StoredRecords> {
  const text = notes.getItem(key);
  if (text === null) return loaded;
  const note = parseNote(text);
  const stored = await appendUnsaved(backend, note, loaded);
  // Its page has rewritten it, or someone else has dealt with it.
  if (notes.getItem(key) !== text) return claim(backend, notes, key, stored);
  notes.removeItem(key);
  const applied = findApplied(note, stored);
  if (!applied) report('are lost, since the storage has changed. Use share for several tabs');
  else if (!applied.isWhole) {
    report(
      `are partly lost: at most ${UNLOAD_LIMIT} characters are kept, if localStorage has room. ` +
        'Await flush() after a large write',
    );
  }
  return stored;
}

/** A damaged note holds nothing that can apply. */
function parseNote(text: string): Unsaved[] {
  const json = text.slice(text.indexOf(' ') + 1);
  return text.startsWith(`${checksum(json)} `) ? JSON.parse(json) : [];
}

function recordOf({ position, updates }: Unsaved): string {
  return encodeRecord(position.revision + 1, updates);
}

/** The page that left the note may still be saving, so it loads again before it gives up. */
async function appendUnsaved(
  backend: StorageBackend,
  note: Unsaved[],
  stored: StoredRecords,
): Promise<StoredRecords> {
  const end = endOf(stored);
  const unsaved = note.find(({ position }) => isSamePosition(position, end));
  if (unsaved?.updates.length === 0) return stored;
  const record = unsaved && recordOf(unsaved);
  if (record && (await backend.append(record, end.revision))) {
    return { revision: end.revision + 1, records: [...stored.records, record] };
  }
  const latest = await loadAll(backend);
  return latest.revision === stored.revision ? latest : appendUnsaved(backend, note, latest);
}

/** The part of the note whose commits the log has. */
function findApplied(note: Unsaved[], stored: StoredRecords): Unsaved | undefined {
  const positions = positionsOf(stored);
  return [...note].reverse().find((unsaved) => {
    const { position, updates } = unsaved;
    const goal = updates.length > 0 ? advance(position, recordOf(unsaved)) : position;
    return positions.some((other) => isSamePosition(other, goal));
  });
}

function report(problem: string, ...details: unknown[]): void {
  console.error(`tidelog: commits that were unsaved when a page closed ${problem}.`, ...details);
}
