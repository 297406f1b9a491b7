import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { useVisit } from './context.js';
import { IconButton } from './icon.js';

/** The region is always there, since screen readers announce only what changes inside one. */
export function ConflictAlert(): ReactNode {
  const { notice } = useVisit();
  const { text, conflict } = useSnapshot(notice) ?? {};
  return (
    <div role="alert">
      {conflict && (
        <div className="toast conflict">
          <p>
            <b>{text}</b>
            <br />
            {conflict}
          </p>
          <IconButton icon="close" label="Dismiss" onClick={() => notice.set(undefined)} />
        </div>
      )}
    </div>
  );
}

export function StatusBar(): ReactNode {
  const { text, conflict } = useSnapshot(useVisit().notice) ?? {};
  return (
    <footer className="status-bar">
      <p id="card-keys">
        <span>
          <kbd>Arrows</kbd> select
        </span>{' '}
        <span>
          <kbd>Shift+Arrows</kbd> move
        </span>{' '}
        <span>
          <kbd>Enter</kbd> edit
        </span>{' '}
        <span>
          <kbd>+</kbd> vote
        </span>{' '}
        <span>
          <kbd>Del</kbd> delete
        </span>{' '}
        <span>
          <kbd>Ctrl/Cmd+Z</kbd> undo
        </span>
      </p>
      <p role="status">{conflict ? '' : text}</p>
    </footer>
  );
}
