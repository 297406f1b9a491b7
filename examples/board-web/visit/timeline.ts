/**
 * The log panel and time travel. Each change of selection is a commit too, which takes a version and a
 * place in the store's log. So the timeline numbers the edits itself, and keeps its own snapshots.
 */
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

const MAX_ENTRIES = 1000;

/** What the panel shows of a commit. It leaves out the changes, which only the log should keep. */
export interface LogEntry {
  readonly version: number;
  readonly label: string;
  readonly origin: string;
  readonly changeCount: number;
  /** The board just before the commit. */
  readonly before: Past;
}

/** Snapshots never change, so these stay good after their version has left the log. */
export interface Past {
  readonly version: number;
  readonly cards: ReadonlyMap<string, Card>;
  readonly ids: Record<Column, ListSnapshot<string>>;
}

export interface Timeline {
  /** The latest edits of this visit, the newest first. */
  readonly entries: Source<ListSnapshot<LogEntry>>;
  /** The versions that can be shown. */
  readonly span: Source<{ readonly oldest: number; readonly newest: number }>;
  /** None while the board is live. */
  readonly past: Source<Past | undefined>;
  /** The newest version, or none, means the live board. */
  show(version?: number): void;
}

type Snapshots = Omit<Past, 'version'>;

/** Returns nothing if the store has left that version behind, as it may while it catches up. */
function snapshotsBefore({ cards, columns }: Board, { version }: Commit): Snapshots | undefined {
  try {
    const ids = byColumn((column) => columns[column].snapshotAt(version - 1));
    return { cards: cards.snapshotAt(version - 1), ids };
  } catch (error) {
    if (error instanceof TidelogError && error.code === 'VERSION_GONE') return undefined;
    throw error;
  }
}

/**
 * Every write on the board has a label. A commit without one is the net effect of fitting this tab's
 * pending writes to those of other tabs. Their commits are never undoable here.
 */
function entryOf({ label, origin, undoable, changes }: Commit, before: Past): LogEntry {
  const entry = { version: before.version + 1, changeCount: changes.length, before };
  if (label === undefined) return { ...entry, label: 'Catch up with other tabs', origin: 'sync' };
  return { ...entry, label, origin: origin ?? (undoable === false ? 'another tab' : 'you') };
}

export function createTimeline(board: Board, local: Store): Timeline {
  const entries = createQueue<LogEntry>(local, 'log');
  const span = createValue(local, 'span', {
    initial: { oldest: board.store.version, newest: board.store.version },
  });
  const past = createValue<Past | undefined>(local, 'past', { initial: undefined });

  board.edits$.subscribe((commit) => {
    const snapshots = snapshotsBefore(board, commit);
    local.transact(() => {
      const version = span.get().newest;
      if (snapshots) entries.unshift(entryOf(commit, { version, ...snapshots }));
      else entries.clear();
      if (entries.size > MAX_ENTRIES) entries.pop();
      span.set({ oldest: version + 1 - entries.size, newest: version + 1 });
    });
  });

  function show(version = Infinity): void {
    const { oldest, newest } = span.get();
    const stepsBack = newest - Math.max(version, oldest);
    past.set(stepsBack > 0 ? entries.at(stepsBack - 1)?.before : undefined);
  }

  return { entries, span, past, show };
}
