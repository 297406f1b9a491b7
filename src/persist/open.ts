import type { Writer } from '../store/writer.js';
import { TidelogError } from '../util/errors.js';
import { loadAll, reaching, type StorageBackend, tooNew } from './backend.js';
import { holdingOf } from './binding.js';
import { checkContent } from './guard.js';
import { Image } from './image.js';
import { type Migrate, migrated } from './migration.js';
import { checkpointOf, lengthOf, readImage } from './records.js';
import { anotherWriter, type Ledger } from './saver.js';

/** Another program may be writing the first checkpoint, or migrating, at the same moment. */
const ATTEMPTS = 3;

export interface Opened {
  readonly image: Image;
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
    const image = stored ? await migrated(stored, appVersion, migrate, writer) : new Image();
    if (!stored) Object.assign(image, { appVersion, version: writer.log.version });
    writer.checkOpen('Storage');
    for (const actor of writer.directory.actors) {
      if (image.holdings.has(actor.name)) continue;
      checkContent(actor);
      image.holdings.set(actor.name, holdingOf(actor));
    }
    const written = await checkpointOf(image, revision);
    if (!(await reaching(() => backend.checkpoint(written, revision)))) continue;
    const ledger = { revision: revision + written.length, length: lengthOf(written), waste: 0 };
    return { image, ledger, wasEmpty: !stored };
  }
  throw anotherWriter();
}

export function hasCommits(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'Store: it has commits of its own, which the loaded state would replace. ' +
      'Load before the first write.',
  );
}
