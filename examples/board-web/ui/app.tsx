import type { ReactNode } from 'react';
import { Columns } from './columns.js';
import { useUiState } from './context.js';
import { FeedDemo, ScaleDemo, TabsDemo } from './demos.js';
import { useUndoKeys } from './keys.js';
import { ConflictAlert, StatusBar } from './messages.js';
import { RefusalAlert, SaveAlert } from './saving.js';
import { TagFilter } from './tag-filter.js';
import { LogPanel, PastBanner, TimeTravel } from './timeline.js';
import { Toolbar } from './toolbar.js';

export function App(): ReactNode {
  useUndoKeys(useUiState());
  return (
    <>
      <Toolbar />
      <main>
        <div className="demos">
          <TabsDemo />
          <FeedDemo />
          <ScaleDemo />
          <TimeTravel />
        </div>
        <div className="board">
          <TagFilter />
          <Columns />
        </div>
        <LogPanel />
        <div className="toasts">
          <SaveAlert />
          <RefusalAlert />
          <ConflictAlert />
          <PastBanner />
        </div>
      </main>
      <StatusBar />
    </>
  );
}

/** Replaces the board until the first connection to the server succeeds. */
export function ServerUnreachable(): ReactNode {
  return (
    <p className="empty" role="alert">
      <b>Cannot connect to the board’s server.</b> Trying again…
      <br />
      Check that <kbd>npm run board:server</kbd> is running, and that this page is at the address
      that it prints.
    </p>
  );
}

export function OpenFailed({ error }: { error: Error }): ReactNode {
  return (
    <p className="empty" role="alert">
      <b>The board could not be opened.</b> Reload to try again.
      <br />
      {error.message}
    </p>
  );
}
