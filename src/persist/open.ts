/** Opens storage for `persist` and `share`: reads it, and initialises or migrates it if needed. */
import { syncedActors } from '../store/directory.js';
import type { Writer } from '../store/writer.js';
import { alreadyWritten, tooNew } from '../sync/errors.js';
import { checkContent } from '../sync/guard.js';
import { hasSyncedCommits } from '../sync/loading.js';
import { checkpointOf, readState, type StoredRecords } from '../sync/records.js';
import { StoredState, storedCollectionOf } from '../sync/stored-state.js';
import { type FieldRules, field, optional, optionalFunction } from '../util/shape.js';
import { runInSlices, type Work } from '../util/slices.js';
import { callBackend, loadAll, type StorageBackend, writerConflict } from './backend.js';
import { type Migrate, runMigration } from './migration.js';
import { recoverUnsaved } from './unload.js';

/** Opening is retried, since another program may be initialising or migrating at the same moment. */
const ATTEMPTS = 3;

/** How to open data that an earlier release of the application stored. */
export interface PersistOptions {
  /**
   * The application's own number for the shape of its data. For `persist` the default is 1. Without
   * it, `share` reads whatever is stored.
   */
  readonly version?: number | undefined;
  /** Called when the stored version is lower. What it returns replaces all that is stored. */
  readonly migrate?: Migrate | undefined;
}

/** The fields of `PersistOptions`, for a parser. */
export function versionFields(): FieldRules {
  return {
    version: optional(
      field('a whole number from 0 up', (n) => Number.isSafeInteger(n) && (n as number) >= 0),
    ),
    migrate: optionalFunction(),
  };
}

export interface Opened {
  readonly stored: StoredRecords;
  /** The state that those records hold. */
  readonly state: StoredState;
}

/** Loads all records, after appending any commits that an unloaded page left unsaved. */
export async function loadRecords(backend: StorageBackend): Promise<StoredRecords> {
  return recoverUnsaved(backend, await loadAll(backend));
}

/** Reads the storage. If it is empty or needs a migration, this writes one checkpoint. */
export async function open(
  writer: Writer,
  backend: StorageBackend,
  options: PersistOptions,
): Promise<Opened> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const opened = await tryOpen(writer, backend, await loadRecords(backend), options);
    if (opened) return opened;
  }
  throw writerConflict();
}

/**
 * Makes one attempt of `open`, on records that are already loaded. Returns `undefined` if another
 * program has written since. If it writes a checkpoint, the events in `extras` go into its first
 * record.
 */
export async function tryOpen(
  writer: Writer,
  backend: StorageBackend,
  stored: StoredRecords,
  { version = 1, migrate }: PersistOptions,
  extras: readonly string[] = [],
): Promise<Opened | undefined> {
  const found = await runInSlices(readState(stored, writer.options.types));
  if (found && hasSyncedCommits(writer)) throw alreadyWritten();
  if (found?.appVersion === version) return { stored, state: found };
  if (found && found.appVersion > version) throw tooNew('version', found.appVersion, version);
  const state = found
    ? await runMigration(found, version, migrate, writer)
    : new StoredState(writer.options.types, writer.log.version, version);
  const { revision } = stored;
  const records = await runInSlices(checkpointWithInitials(writer, state, revision, extras));
  writer.checkOpen('Storage');
  if (!(await callBackend(() => backend.checkpoint(records, revision)))) return undefined;
  return { stored: { revision: revision + records.length, records }, state };
}

/** Adds the declared collections that `state` lacks to it, and returns its checkpoint. */
function* checkpointWithInitials(
  writer: Writer,
  state: StoredState,
  revision: number,
  extras: readonly string[],
): Work<string[]> {
  for (const actor of syncedActors(writer.directory)) {
    if (state.collections.has(actor.name)) continue;
    yield* checkContent(actor);
    state.collections.set(actor.name, storedCollectionOf(actor));
    yield;
  }
  return yield* checkpointOf(state, revision, extras);
}
