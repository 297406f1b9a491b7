/** A task board in the browser. Run it with `npm run board`. */
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { createBoard } from './model/board.js';
import { App } from './ui/app.js';
import { VisitContext } from './ui/context.js';
import { startVisit } from './visit/visit.js';

const board = createBoard();

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <VisitContext value={startVisit(board)}>
      <App />
    </VisitContext>
  </StrictMode>,
);
