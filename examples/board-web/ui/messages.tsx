import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { useUiState } from './context.js';
import { IconButton } from './icon.js';

const SHORTCUTS = {
  Arrows: 'select',
  'Shift+Arrows': 'move',
  Enter: 'edit',
  '+': 'vote',
  Del: 'delete',
  'Ctrl/Cmd+Z': 'undo',
};

/** The alert region is always rendered, since screen readers announce only what changes inside one. */
export function ConflictAlert(): ReactNode {
  const { notice } = useUiState();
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
  const { text, conflict } = useSnapshot(useUiState().notice) ?? {};
  return (
    <footer className="status-bar">
      <p id="card-keys">
        {Object.entries(SHORTCUTS).map(([keys, action]) => (
          <span key={keys}>
            <kbd>{keys}</kbd> {action}{' '}
          </span>
        ))}
      </p>
      <p role="status">{conflict ? '' : text}</p>
    </footer>
  );
}
