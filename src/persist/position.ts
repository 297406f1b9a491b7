import { checksum, headOf, type StoredRecords } from '../sync/records.js';

/** The end of a stored log. Two logs that have the same revision and fingerprint hold the same. */
export interface LogPosition {
  readonly revision: number;
  /** Covers every record from the last checkpoint's first, since two checkpoints may well end alike. */
  readonly fingerprint: string;
}

export const EMPTY_LOG: LogPosition = { revision: 0, fingerprint: '' };

/** The position once this record has been written. */
export function advance({ revision, fingerprint }: LogPosition, record: string): LogPosition {
  const head = headOf(record);
  const earlier = head.isStart ? '' : fingerprint;
  return { revision: revision + 1, fingerprint: checksum(earlier + head.checksum) };
}

/** The position after each of the stored records. */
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
