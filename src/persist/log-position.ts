import { checksum, recordHeader, type StoredRecords } from '../sync/records.js';

/** Identifies the end of a stored log. Two logs with the same position have the same content. */
export interface LogPosition {
  readonly revision: number;
  /**
   * A checksum over every record since the start of the last checkpoint. The last record alone
   * would not do, since two different checkpoints can end with the same record.
   */
  readonly fingerprint: string;
}

export const EMPTY_LOG: LogPosition = { revision: 0, fingerprint: '' };

/** Returns the position after writing this record. */
export function advance({ revision, fingerprint }: LogPosition, record: string): LogPosition {
  const head = recordHeader(record);
  const earlier = head.isStart ? '' : fingerprint;
  return { revision: revision + 1, fingerprint: checksum(earlier + head.checksum) };
}

/** Returns the position after each of the stored records. */
export function positionsOf({ revision, records }: StoredRecords): LogPosition[] {
  let position = { ...EMPTY_LOG, revision: revision - records.length };
  return records.map((record) => {
    position = advance(position, String(record));
    return position;
  });
}

export function endOf(stored: StoredRecords): LogPosition {
  return positionsOf(stored).at(-1) ?? { ...EMPTY_LOG, revision: stored.revision };
}

export function isSamePosition(a: LogPosition, b: LogPosition): boolean {
  return a.revision === b.revision && a.fingerprint === b.fingerprint;
}
