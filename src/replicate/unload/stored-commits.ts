import type { Change } from '../../store/change.js';
import { type Directory, getSynced } from '../../store/directory.js';
import type { Types } from '../../store/types.js';
import { decodeEntry, type EncodedChange } from '../../sync/events.js';
import { decodeRecord, type StoredRecords } from '../../sync/records.js';
import type { Work } from '../../util/slices.js';
import type { NewsCommit } from '../edits/recent-commits.js';

/**
 * Returns the stored commits after version `base`, or `undefined` if a checkpoint has replaced any
 * of them. Only their indexes and added entries are decoded, which is all that a merge needs.
 */
export function* storedCommitsSince(
  { records }: StoredRecords,
  base: number,
  directory: Directory,
): Work<NewsCommit[] | undefined> {
  const [start] = yield* decodeRecord(records[0]);
  if (start?.[0] !== 'start' || start[1] > base) return undefined;
  const commits: NewsCommit[] = [];
  for (const record of records.slice(start[3]).reverse()) {
    for (const event of (yield* decodeRecord(record)).reverse()) {
      if (event[0] !== 'commit') continue;
      const [, version, , , written] = event;
      if (version <= base) return commits.reverse();
      const batches = written.flatMap(([name, changes]) => {
        const actor = getSynced(directory, name);
        return actor ? { actor, changes: changes.map((one) => outlineOf(one, actor.types)) } : [];
      });
      commits.push({ version, batches });
    }
    yield;
  }
  return commits.reverse();
}

function outlineOf(change: EncodedChange, types: Types): Change {
  const [, index] = change;
  switch (change[0]) {
    case 'add':
      return { type: 'add', index, ...decodeEntry(change[2], types) };
    case 'update':
      return { type: 'update', index, key: undefined, value: undefined, previous: undefined };
    case 'remove':
      return { type: 'remove', index, key: undefined, previous: undefined };
    case 'move':
      return { type: 'move', from: index, to: change[2], key: undefined, value: undefined };
  }
}
