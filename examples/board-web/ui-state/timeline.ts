/**
 * The state of the log panel and the version slider. A change of selection is a commit too, and
 * uses up a version and a row of the store's log. So the timeline numbers the edits itself, and
 * keeps its own snapshots.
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
  readonly before: PastVersion;
}

/** The board at an earlier version. Its snapshots stay readable after that version has left the log. */
export interface PastVersion {
  readonly version: number;
  readonly cards: ReadonlyMap<string, Card>;
  readonly ids: Record<Column, ListSnapshot<string>>;
}

export interface Timeline {
  /** The latest edits since the page loaded, the newest first. */
  readonly entries: Source<ListSnapshot<LogEntry>>;
  /** The versions that can be shown. */
  readonly range: Source<{ readonly oldest: number; readonly newest: number }>;
  /** The version that is shown, or `undefined` while the board is live. */
  readonly past: Source<PastVersion | undefined>;
  /** Shows that version. Pass the newest, or nothing, to return to the live board. */
  show(version?: number): void;
}

type Snapshots = Omit<PastVersion, 'version'>;

/** Returns `undefined` if that version has left the store's log, as it can after a burst of commits. */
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
 * Every write on the board has a label. A commit without one is the net effect of merging this tab's
 * pending writes with those of other tabs. Other tabs' commits are never undoable here.
 */
function entryOf({ label, origin, undoable, changes }: Commit, before: PastVersion): LogEntry {
  const entry = { version: before.version + 1, changeCount: changes.length, before };
  if (label === undefined) return { ...entry, label: 'Catch up with other tabs', origin: 'sync' };
  return { ...entry, label, origin: origin ?? (undoable === false ? 'another tab' : 'you') };
}

export function createTimeline(board: Board, uiStore: Store): Timeline {
  const entries = createQueue<LogEntry>(uiStore, 'log');
  const range = createValue(uiStore, 'range', {
    initial: { oldest: board.store.version, newest: board.store.version },
  });
  const past = createValue<PastVersion | undefined>(uiStore, 'past', { initial: undefined });

  board.edits$.subscribe((commit) => {
    const snapshots = snapshotsBefore(board, commit);
    uiStore.transact(() => {
      const version = range.get().newest;
      if (snapshots) entries.unshift(entryOf(commit, { version, ...snapshots }));
      else entries.clear();
      if (entries.size > MAX_ENTRIES) entries.pop();
      range.set({ oldest: version + 1 - entries.size, newest: version + 1 });
    });
  });

  function show(version = Infinity): void {
    const { oldest, newest } = range.get();
    const stepsBack = newest - Math.max(version, oldest);
    past.set(stepsBack > 0 ? entries.at(stepsBack - 1)?.before : undefined);
  }

  return { entries, range, past, show };
}
