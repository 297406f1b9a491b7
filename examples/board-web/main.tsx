/** A task board in the browser. Run it with `npm run board`, or with `npm run board:server`. */
/// <reference types="vite/types/importMeta.d.ts" />
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { createBoard } from './model/board.js';
import { startSaving } from './model/saving.js';
import { connectToServer } from './model/server.js';
import { App } from './ui/app.js';
import { VisitContext } from './ui/context.js';
import { Unopened, Unreachable } from './ui/opening.js';
import { startVisit } from './visit/visit.js';

const root = createRoot(document.getElementById('root') as HTMLElement);
const board = createBoard();

try {
  // Before the visit starts, so that its timeline begins at the stored version.
  const saving =
    import.meta.env.MODE === 'server'
      ? await connectToServer(board, () => root.render(<Unreachable />))
      : await startSaving(board);

  root.render(
    <StrictMode>
      <VisitContext value={startVisit(board, saving)}>
        <App />
      </VisitContext>
    </StrictMode>,
  );
} catch (error) {
  root.render(<Unopened error={error as Error} />);
  throw error;
}
