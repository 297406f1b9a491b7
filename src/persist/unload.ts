/**
 * Keeps the commits that are still unsaved when a page unloads. The page leaves a note, and the next
 * page to open the storage appends what that holds.
 *
 * A note names the position of the log that its commits continue, and the append is conditional on
 * that. So they apply once, and only to that very log, however many pages find the note at a time.
 */
import {
  keepNote,
  keysOf,
  noteStorage,
  parseNote,
  prefixOf,
  reportUnsaved,
  UNLOAD_LIMIT,
} from '../sync/page-notes.js';
import { encodeRecord, type StoredRecords } from '../sync/records.js';
import { randomId } from '../util/random-id.js';
import { loadAll, type StorageBackend } from './backend.js';
import { advance, endOf, isSamePosition, type LogPosition, positionsOf } from './position.js';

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

function notesOf({ unloadName }: StorageBackend): Storage | undefined {
  return unloadName === undefined ? undefined : noteStorage();
}

/** Keeps a note of what `source` has not saved while the page may go. Returns a function that stops it. */
export function noteOnUnload(backend: StorageBackend, source: UnsavedSource): () => void {
  const notes = notesOf(backend);
  if (!notes) return () => undefined;
  const keeper = keepNote(notes, prefixOf('unsaved', backend.unloadName as string) + randomId(), {
    get count() {
      return source.count;
    },
    get savedCount() {
      return source.savedCount;
    },
    note(limit, hasGone) {
      // A page that lives on will save what does not fit, and would lose it if another applied a part.
      const kept = source.unsaved(limit).filter(({ isWhole }) => isWhole || hasGone);
      return kept.length > 0 ? kept : undefined;
    },
  });
  source.onChange = keeper.update;
  return keeper.stop;
}

/** Appends what the notes for this storage hold, and removes them. Returns the records after that. */
export async function recoverUnsaved(
  backend: StorageBackend,
  loaded: StoredRecords,
): Promise<StoredRecords> {
  const notes = notesOf(backend);
  if (!notes) return loaded;
  let stored = loaded;
  for (const key of keysOf(notes, prefixOf('unsaved', backend.unloadName as string))) {
    try {
      stored = await claim(backend, notes, key, stored);
    } catch (error) {
      reportUnsaved(
        'cannot be saved now. The next start tries again, unless this one saves',
        error,
      );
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
  // A damaged note holds nothing that can apply.
  const note = (parseNote(text) ?? []) as Unsaved[];
  const stored = await appendUnsaved(backend, note, loaded);
  // Its page has rewritten it, or someone else has dealt with it.
  if (notes.getItem(key) !== text) return claim(backend, notes, key, stored);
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
