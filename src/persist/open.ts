import type { Writer } from '../store/writer.js';
import { hasCommits, tooNew } from '../sync/errors.js';
import { checkContent } from '../sync/guard.js';
import { checkpointOf, readState, type StoredRecords } from '../sync/records.js';
import { StoredState, storedCollectionOf } from '../sync/stored-state.js';
import { runInSlices, type Work } from '../util/slices.js';
import { anotherWriter, callBackend, loadAll, type StorageBackend } from './backend.js';
import { type Migrate, migrated } from './migration.js';
import { recoverUnsaved } from './unload.js';

/** Another program may be writing the first checkpoint, or migrating, at the same moment. */
const ATTEMPTS = 3;

export interface Opened {
  readonly stored: StoredRecords;
  /** What those records hold. */
  readonly state: StoredState;
}

/** Everything that a back end holds, once it has the commits that an unloaded page left aside. */
export async function loadRecords(backend: StorageBackend): Promise<StoredRecords> {
  return recoverUnsaved(backend, await loadAll(backend));
}

/** Reads the storage. It fills empty storage, or migrates, in one checkpoint. */
export async function open(
  writer: Writer,
  backend: StorageBackend,
  version: number | undefined,
  migrate?: Migrate,
): Promise<Opened> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const stored = await loadRecords(backend);
    const found = await runInSlices(readState(stored));
    if (found && writer.log.version > 0) throw hasCommits();
    if (found && (version === undefined || found.appVersion === version)) {
      return { stored, state: found };
    }
    const appVersion = version ?? 1;
    if (found && found.appVersion > appVersion) {
      throw tooNew('version', found.appVersion, appVersion);
    }
    const state = found
      ? await migrated(found, appVersion, migrate, writer)
      : new StoredState(writer.log.version, appVersion);
    const records = await runInSlices(checkpointWithInitials(writer, state, stored.revision));
    writer.checkOpen('Storage');
    if (await callBackend(() => backend.checkpoint(records, stored.revision))) {
      return { stored: { revision: stored.revision + records.length, records }, state };
    }
  }
  throw anotherWriter();
}

/** Adds the declared collections that the state lacks. */
function* checkpointWithInitials(
  writer: Writer,
  state: StoredState,
  revision: number,
): Work<string[]> {
  for (const actor of writer.directory.actors) {
    if (state.collections.has(actor.name)) continue;
    yield* checkContent(actor);
    state.collections.set(actor.name, storedCollectionOf(actor));
    yield;
  }
  return yield* checkpointOf(state, revision);
}
