import type { ReactNode } from 'react';
import { Columns } from './columns.js';
import { useVisit } from './context.js';
import { FeedDemo, ScaleDemo, TabsDemo } from './demos.js';
import { useUndoKeys } from './keys.js';
import { LogPanel } from './log-panel.js';
import { ConflictAlert, StatusBar } from './messages.js';
import { RefusalAlert, SaveAlert } from './saving.js';
import { TagFilter } from './tag-filter.js';
import { PastBanner, TimeTravel } from './time-travel.js';
import { Toolbar } from './toolbar.js';

export function App(): ReactNode {
  useUndoKeys(useVisit());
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
