import type { Writer } from '../store/writer.js';
import { storedCollectionOf } from '../sync/binding.js';
import { hasCommits, tooNew } from '../sync/errors.js';
import { checkContent } from '../sync/guard.js';
import { checkpointOf, lengthOf, readImage } from '../sync/records.js';
import { StoredState } from '../sync/stored-state.js';
import { callBackend, loadAll, type StorageBackend } from './backend.js';
import { type Migrate, migrated } from './migration.js';
import { anotherWriter, type Ledger } from './saver.js';

/** Another program may be writing the first checkpoint, or migrating, at the same moment. */
const ATTEMPTS = 3;

export interface Opened {
  readonly image: StoredState;
  readonly ledger: Ledger;
  /** Whether the storage was empty, and so the image is the store's own. */
  readonly wasEmpty: boolean;
}

/** Reads the storage. It writes only to fill empty storage or to migrate, in one checkpoint. */
export async function open(
  writer: Writer,
  backend: StorageBackend,
  version: number | undefined,
  migrate?: Migrate,
): Promise<Opened> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { revision, records } = await loadAll(backend);
    const stored = readImage({ revision, records });
    if (stored && writer.log.version > 0) throw hasCommits();
    if (stored && (version === undefined || stored.appVersion === version)) {
      const ledger = { revision, length: lengthOf(records), waste: stored.waste };
      return { image: stored, ledger, wasEmpty: false };
    }
    const appVersion = version ?? 1;
    if (stored && stored.appVersion > appVersion)
      throw tooNew('version', stored.appVersion, appVersion);
    const image = stored ? await migrated(stored, appVersion, migrate, writer) : new StoredState();
    if (!stored) Object.assign(image, { appVersion, version: writer.log.version });
    writer.checkOpen('Storage');
    for (const actor of writer.directory.actors) {
      if (image.collections.has(actor.name)) continue;
      checkContent(actor);
      image.collections.set(actor.name, storedCollectionOf(actor));
    }
    const written = await checkpointOf(image, revision);
    if (!(await callBackend(() => backend.checkpoint(written, revision)))) continue;
    const ledger = { revision: revision + written.length, length: lengthOf(written), waste: 0 };
    return { image, ledger, wasEmpty: !stored };
  }
  throw anotherWriter();
}
