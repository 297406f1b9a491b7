import type { ReactNode } from 'react';
import { Columns } from './columns.js';
import { useVisit } from './context.js';
import { FeedDemo, ScaleDemo } from './demos.js';
import { useUndoKeys } from './keys.js';
import { LogPanel } from './log-panel.js';
import { ConflictAlert, StatusBar } from './messages.js';
import { SaveAlert, type SavingProps } from './saving.js';
import { PastBanner, TimeTravel } from './time-travel.js';
import { Toolbar } from './toolbar.js';

export function App({ saving }: SavingProps): ReactNode {
  useUndoKeys(useVisit());
  return (
    <>
      <Toolbar />
      <main>
        <div className="demos">
          <FeedDemo />
          <ScaleDemo />
          <TimeTravel />
        </div>
        <Columns />
        <LogPanel />
        <div className="toasts">
          <SaveAlert saving={saving} />
          <ConflictAlert />
          <PastBanner />
        </div>
      </main>
      <StatusBar saving={saving} />
    </>
  );
}
