/** A task board in the browser. Run it with `npm run board`. */
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { createBoard } from './model/board.js';
import { startSaving } from './model/saving.js';
import { App } from './ui/app.js';
import { VisitContext } from './ui/context.js';
import { startVisit } from './visit/visit.js';

const board = createBoard();
// Before the visit starts, so that its timeline begins at the stored version.
const saving = await startSaving(board);

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <VisitContext value={startVisit(board, saving)}>
      <App />
    </VisitContext>
  </StrictMode>,
);
