/**
 * A task board in the browser. Run it with `npm run board`, or with `npm run board:server`.
 *
 * `model/` has the data that is saved and shared, `ui-state/` what one tab is showing, and `ui/` the
 * React components. The store is created from this entry module, so an edit to the model reloads the
 * page, and there is never a second store to close (see docs/hot-reload.md).
 */
/// <reference types="vite/types/importMeta.d.ts" />
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { devtools } from 'tidelog/devtools';
import { createBoard } from './model/board.js';
import { connectToServer, shareWithTabs } from './model/saving.js';
import { App, OpenFailed, ServerUnreachable } from './ui/app.js';
import { UiStateContext } from './ui/context.js';
import { createUiState } from './ui-state/ui-state.js';

const root = createRoot(document.getElementById('root') as HTMLElement);
const board = createBoard();

// A production build drops this call, and with it the import.
if (import.meta.env.DEV) devtools(board.store, { name: 'tidelog board', trace: true });

try {
  // The board loads first, so that the timeline begins at the stored version.
  const saving =
    import.meta.env.MODE === 'server'
      ? await connectToServer(board, () => root.render(<ServerUnreachable />))
      : await shareWithTabs(board);

  root.render(
    <StrictMode>
      <UiStateContext value={createUiState(board, saving)}>
        <App />
      </UiStateContext>
    </StrictMode>,
  );
} catch (error) {
  root.render(<OpenFailed error={error as Error} />);
  throw error;
}
