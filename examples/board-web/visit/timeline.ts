import {
  type Commit,
  createQueue,
  createValue,
  type ListSnapshot,
  type Source,
  type Store,
  TidelogError,
} from 'tidelog';
import type { Board } from '../model/board.js';
import { byColumn, type Card, type Column } from '../model/card.js';

/** What the panel shows of a commit. It leaves out the changes, which only the log should keep. */
export interface LogEntry {
  readonly version: number;
  readonly label: string;
  readonly origin: string;
  readonly changeCount: number;
}

/** Snapshots never change, so these stay good after their version has left the log. */
export interface Past {
  readonly version: number;
  readonly cards: ReadonlyMap<string, Card>;
  readonly ids: Record<Column, ListSnapshot<string>>;
}

export interface Timeline {
  /** The commits of this visit that the board's log still holds, the newest first. */
  readonly entries: Source<ListSnapshot<LogEntry>>;
  /** The versions that can be shown. */
  readonly span: Source<{ readonly oldest: number; readonly newest: number }>;
  /** None while the board is live. */
  readonly past: Source<Past | undefined>;
  /** The newest version, or none, means the live board. */
  show(version?: number): void;
}

function boardAt({ cards, columns }: Board, version: number): Past {
  const ids = byColumn((column) => columns[column].snapshotAt(version));
  return { version, cards: cards.snapshotAt(version), ids };
}

function isRetained({ cards }: Board, version: number): boolean {
  try {
    cards.snapshotAt(version);
    return true;
  } catch (error) {
    if (error instanceof TidelogError && error.code === 'VERSION_GONE') return false;
    throw error;
  }
}

/**
 * Every write on the board has a label. A commit without one is the net effect of fitting this tab's
 * pending writes to those of other tabs. Their commits are never undoable here.
 */
function entryOf({ version, label, origin, undoable, changes }: Commit): LogEntry {
  const entry = { version, changeCount: changes.length };
  if (label === undefined) return { ...entry, label: 'Catch up with other tabs', origin: 'sync' };
  return { ...entry, label, origin: origin ?? (undoable === false ? 'another tab' : 'you') };
}

export function createTimeline(board: Board, local: Store): Timeline {
  const entries = createQueue<LogEntry>(local, 'log');
  const span = createValue(local, 'span', {
    initial: { oldest: board.store.version, newest: board.store.version },
  });
  const past = createValue<Past | undefined>(local, 'past', { initial: undefined });

  board.store.commits$.subscribe((commit) => {
    const { version } = commit;
    local.transact(() => {
      entries.unshift(entryOf(commit));
      while (entries.size > 0 && !isRetained(board, version - entries.size)) entries.pop();
      span.set({ oldest: version - entries.size, newest: version });
    });
  });

  function show(version: number = board.store.version): void {
    const { oldest, newest } = span.get();
    past.set(version < newest ? boardAt(board, Math.max(version, oldest)) : undefined);
  }

  return { entries, span, past, show };
}
