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

/** From `pagehide` on, keeps a note of what `source` has not saved. Returns a function that stops it. */
export function noteOnUnload(backend: StorageBackend, source: UnsavedSource): () => void {
  const notes = notesOf(backend);
  if (!notes || !globalThis.addEventListener) return () => undefined;
  const key = prefixOf(backend.unloadName as string) + randomId();
  const write = (limit: number): void => {
    const unsaved = source.unsaved(limit);
    const text = JSON.stringify(unsaved);
    try {
      if (unsaved.length > 0) notes.setItem(key, `${checksum(text)} ${text}`);
      else notes.removeItem(key);
    } catch (error) {
      // A note without commits at least lets the next page report their loss.
      if (limit > 0) write(0);
      else report('could not be kept, as localStorage is full', error);
    }
  };
  let isDue = false;
  // Later handlers of `pagehide` may still write, and a save may still start or end.
  const rewrite = (): void => {
    if (isDue) return;
    isDue = true;
    void Promise.resolve().then(() => {
      isDue = false;
      if (source.onChange) write(UNLOAD_LIMIT);
    });
  };
  const onHide = (): void => {
    source.onChange = rewrite;
    write(UNLOAD_LIMIT);
  };
  const onShow = (): void => {
    source.onChange = undefined;
    notes.removeItem(key);
  };
  addEventListener('pagehide', onHide);
  addEventListener('pageshow', onShow);
  return () => {
    removeEventListener('pagehide', onHide);
    removeEventListener('pageshow', onShow);
  };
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
    const text = notes.getItem(key);
    if (text === null) continue;
    const note = parseNote(text);
    try {
      stored = await appendUnsaved(backend, note, stored);
    } catch (error) {
      report(
        'cannot be saved now. The next start tries again, if nothing else is saved first',
        error,
      );
      continue;
    }
    notes.removeItem(key);
    const applied = findApplied(note, stored);
    if (!applied) report('are lost, since the storage has changed. Use share for several tabs');
    else if (!applied.isWhole) {
      report(
        `are partly lost: at most ${UNLOAD_LIMIT} characters are kept, if localStorage has room. ` +
          'Await flush() after a large write',
      );
    }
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
