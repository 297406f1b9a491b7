/**
 * Gets the storage ready for a peer: it fills empty storage, or migrates that of an older release.
 *
 * Either is one checkpoint, which is refused unless the log still ends where it was read. So only
 * one peer's migration is stored, and it has every confirmed write. Pausing the older peers only
 * keeps a busy writer from making every attempt fail.
 */
import { callBackend } from '../../persist/backend.js';
import { loadRecords, type PersistOptions, tryOpen } from '../../persist/open.js';
import { alreadyWritten, corrupt } from '../../sync/errors.js';
import type { LogEvent } from '../../sync/events.js';
import { decodeRecord, isEmpty, type StoredRecords } from '../../sync/records.js';
import { TidelogError } from '../../util/errors.js';
import { runInSlices } from '../../util/slices.js';
import type { Replica } from '../replica.js';
import type { SharedBackend } from './backend.js';
import { PauseRequest } from './migration-pause.js';

const ATTEMPTS = 6;
/**
 * How long the log must be unchanged before the first attempt to migrate. Each failure doubles it.
 */
const QUIET_MS = 100;
const QUIET_CHECKS = 3;

/** Returns all the records, at the peer's version if it has one. */
export async function openShared(
  replica: Replica,
  backend: SharedBackend,
  options: PersistOptions,
): Promise<StoredRecords> {
  const { writer } = replica;
  const { version, migrate } = options;
  let pause: PauseRequest | undefined;
  const stopObserving = writer.observe({ closed: () => void pause?.release() });
  try {
    let lost = 0;
    for (;;) {
      const stored = await loadRecords(backend);
      if (await isReady(replica, stored, version)) return stored;
      writer.checkOpen('share');
      if (lost === ATTEMPTS) throw keptChanging();
      if (!pause && version !== undefined && migrate && !isEmpty(stored)) {
        // A busy writer has outdated these records already, so they are loaded again once it
        // pauses.
        pause = new PauseRequest(backend, stored.revision, version);
      } else {
        const start = performance.now();
        const opened = await tryOpen(writer, backend, stored, options, forgetSenders(stored));
        if (opened) return opened.stored;
        pause?.allowFor(performance.now() - start);
        lost++;
      }
      if (pause) await untilQuiet(backend, stored.revision, QUIET_MS * 2 ** lost);
    }
  } finally {
    stopObserving();
    await pause?.release();
  }
}

/** Whether the peer can read the records as they are. It throws if the peer must not open them. */
async function isReady(
  replica: Replica,
  stored: StoredRecords,
  version: number | undefined,
): Promise<boolean> {
  if (isEmpty(stored)) return false;
  if (replica.hasOwnCommits) throw alreadyWritten();
  if (version === undefined) return true;
  const storedVersion = await appVersionOf(stored);
  if (storedVersion > version) throw outdated(storedVersion, version);
  return storedVersion === version;
}

/** It parses only the first record, which has none of the collections. */
async function appVersionOf({ records }: StoredRecords): Promise<number> {
  const [first] = records.length > 0 ? await runInSlices(decodeRecord(records[0])) : [];
  if (first?.[0] !== 'start') throw corrupt('its checkpoint is missing');
  return first[2];
}

/**
 * Returns the events that make a migration's checkpoint forget every sender, so that a newer writer
 * does not run an older peer's call that is still on its way. By default, a checkpoint would still
 * accept calls from the senders that had seen the record just before it.
 */
function forgetSenders(stored: StoredRecords): string[] {
  if (isEmpty(stored)) return [];
  return [JSON.stringify(['forgotten', stored.revision + 1] satisfies LogEvent)];
}

/**
 * Waits for the log to stop growing, so that `migrate` is not run in vain. The pause request needs
 * time to arrive, and an append that has begun needs time to finish.
 */
async function untilQuiet(backend: SharedBackend, known: number, delay: number): Promise<void> {
  const revisionAfter = async (after: number): Promise<number> =>
    (await callBackend(() => backend.load(after))).revision;
  let revision = await revisionAfter(known);
  for (let check = 0; check < QUIET_CHECKS; check++) {
    await new Promise((resolve) => setTimeout(resolve, delay));
    const previous = revision;
    revision = await revisionAfter(previous);
    if (revision === previous) return;
  }
}

function outdated(storedVersion: number, version: number): TidelogError {
  return new TidelogError(
    'STORAGE',
    `Storage: its version is ${storedVersion}, and this program's is ${version}. Nothing in it was ` +
      'changed. Reload the page, or start the newer program.',
  );
}

function keptChanging(): TidelogError {
  return new TidelogError(
    'CONFLICT',
    'share: another program kept writing to the storage, so it could not be filled or migrated. ' +
      'Stop that program, and call share again.',
  );
}
