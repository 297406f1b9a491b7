/**
 * Saves the commits that are still unsaved when a page unloads. The page leaves them in a note (see
 * `sync/page-notes.ts`), and the next page to open the storage appends them.
 *
 * A note is an array of `UnsavedUpdates`, each of which names the log position that its commits
 * continue. The append is conditional on that position. So the commits apply once, and only to that
 * very log, however many pages find the note at the same time.
 */
import {
  keepNote,
  type NoteSource,
  noteKeys,
  notePrefix,
  noteStorage,
  parseNote,
  reportUnsaved,
  UNLOAD_LIMIT,
} from '../sync/page-notes.js';
import { encodeRecord, type StoredRecords } from '../sync/records.js';
import { randomId } from '../util/random-id.js';
import { loadAll, type StorageBackend } from './backend.js';
import { advance, endOf, isSamePosition, type LogPosition, positionsOf } from './log-position.js';

/**
 * The updates that the log lacks if it ends at `position`. A note has two of these if a write was
 * unconfirmed, since that write may or may not have been stored.
 */
export interface UnsavedUpdates {
  readonly position: LogPosition;
  readonly updates: readonly string[];
  /** It is false if later commits did not fit into the note, and are lost. */
  readonly isWhole: boolean;
}

/** The part of `LogWriter` that a note needs. */
interface UnsavedSource extends Pick<NoteSource, 'count' | 'savedCount'> {
  onChange: (() => void) | undefined;
  unsaved(limit: number): UnsavedUpdates[];
}

/** Returns where the notes for this back end are kept, or `undefined` if it can have none. */
function notesOf({ unloadName }: StorageBackend): { storage: Storage; prefix: string } | undefined {
  if (unloadName === undefined) return undefined;
  const storage = noteStorage();
  return storage && { storage, prefix: notePrefix('unsaved', unloadName) };
}

/**
 * Keeps a note of what `source` has not saved, whenever the page may be about to unload. Returns a
 * function that stops doing so.
 */
export function noteOnUnload(backend: StorageBackend, source: UnsavedSource): () => void {
  const notes = notesOf(backend);
  if (!notes) return () => undefined;
  const keeper = keepNote(notes.storage, notes.prefix + randomId(), {
    get count() {
      return source.count;
    },
    get savedCount() {
      return source.savedCount;
    },
    note(limit, hasGone) {
      // Leave a partial note only once the page has gone. A page that keeps running will save
      // everything itself, but would get a conflict if another page had appended a part.
      const kept = source.unsaved(limit).filter(({ isWhole }) => isWhole || hasGone);
      return kept.length > 0 ? kept : undefined;
    },
  });
  source.onChange = keeper.update;
  return keeper.stop;
}

/** Appends the commits in this storage's notes, and removes the notes. Returns the new records. */
export async function recoverUnsaved(
  backend: StorageBackend,
  loaded: StoredRecords,
): Promise<StoredRecords> {
  const notes = notesOf(backend);
  if (!notes) return loaded;
  let stored = loaded;
  for (const key of noteKeys(notes.storage, notes.prefix)) {
    try {
      stored = await applyNote(backend, notes.storage, key, stored);
    } catch (error) {
      reportUnsaved(
        'cannot be saved now. The next start tries again, unless this one saves',
        error,
      );
    }
  }
  return stored;
}

/** Applies one note and removes it. Commits that could not be applied are reported to the console. */
async function applyNote(
  backend: StorageBackend,
  notes: Storage,
  key: string,
  loaded: StoredRecords,
): Promise<StoredRecords> {
  const text = notes.getItem(key);
  if (text === null) return loaded;
  // A damaged note holds nothing that can apply.
  const note = (parseNote(text) ?? []) as UnsavedUpdates[];
  const stored = await appendUnsaved(backend, note, loaded);
  // Start again if the note's page has rewritten it meanwhile, or another page has removed it.
  if (notes.getItem(key) !== text) return applyNote(backend, notes, key, stored);
  notes.removeItem(key);
  const applied = findApplied(note, stored);
  if (!applied)
    reportUnsaved('are lost, since the storage has changed. Use share for several tabs');
  else if (!applied.isWhole) {
    reportUnsaved(
      `are partly lost: at most ${UNLOAD_LIMIT} characters are kept, if localStorage has room. ` +
        'Await flush() after a large write',
    );
  }
  return stored;
}

function recordOf({ position, updates }: UnsavedUpdates): string {
  return encodeRecord(position.revision + 1, updates);
}

/**
 * Appends the part of the note that continues the log. The page that left the note may still be
 * saving, so this reloads and retries for as long as the revision keeps changing.
 */
async function appendUnsaved(
  backend: StorageBackend,
  note: UnsavedUpdates[],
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

/** Returns the part of the note whose commits are in the log, if there is one. */
function findApplied(note: UnsavedUpdates[], stored: StoredRecords): UnsavedUpdates | undefined {
  const positions = positionsOf(stored);
  return [...note].reverse().find((unsaved) => {
    const { position, updates } = unsaved;
    const goal = updates.length > 0 ? advance(position, recordOf(unsaved)) : position;
    return positions.some((other) => isSamePosition(other, goal));
  });
}
