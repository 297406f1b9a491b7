import type { ReactNode } from 'react';
import { type ErrorCode, TidelogError } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { formatCount, formatNumber } from '../model/format.js';
import type { SaveStatus } from '../model/saving.js';
import { useUiState } from './context.js';
import { IconButton } from './icon.js';

const PROBLEMS: Record<Exclude<SaveStatus['state'], 'live' | 'offline'>, string> = {
  failing:
    'The browser could not store your latest changes, and may be out of space. ' +
    'Keep this tab open: it will try again.',
  closed: 'The stored board has been upgraded, cleared or damaged. Reload to go on editing.',
  unsupported:
    'Saving needs a recent browser, and a page on HTTPS or localhost. ' +
    'This board works until you leave the page.',
  unopened:
    'The stored board could not be opened, and has been left as it is. ' +
    'This one works until you leave the page.',
};

const SERVER_CLOSED = 'The link to the server has ended for good. Reload to go on editing.';

const REASONS: Partial<Record<ErrorCode, string>> = {
  CONFLICT: 'Another tab changed the same card first, and its change stays.',
  NOT_FOUND: 'The card is no longer on the board.',
  VERSION_GONE: 'The board had moved on too far meanwhile. Check it, and try again.',
  STORAGE: 'It was still waiting when a tab closed, and could not be kept.',
  CLOSED: 'This tab lost the stored board before the change was confirmed.',
  FORBIDDEN: 'The server does not allow that change.',
  MAILBOX_FULL: 'Too many changes are waiting to be saved.',
};

function reasonFor(error: unknown): string {
  const reason = error instanceof TidelogError ? REASONS[error.code] : undefined;
  return reason ?? 'It does not fit the board as it is now.';
}

function labelOf({ state, pending }: SaveStatus): string {
  if (state === 'offline')
    return pending > 0 ? `Offline, ${formatNumber(pending)} unsaved` : 'Offline';
  if (state !== 'live') return 'Not saved';
  return pending > 0 ? `Saving ${formatCount(pending, 'change')}…` : 'Saved';
}

export function SaveLabel(): ReactNode {
  return <p className="save-state">{useSnapshot(useUiState().saving, labelOf)}</p>;
}

export function SaveAlert(): ReactNode {
  const { saving } = useUiState();
  const state = useSnapshot(saving, (now) => now.state);
  const hasServer = useSnapshot(saving, (now) => now.storage === 'server');
  return (
    <div aria-live="assertive">
      {state === 'offline' && (
        <div className="toast offline">
          <p>
            <b>Reconnecting to the server…</b> You can go on editing. Your changes are saved when it
            is back, so keep this page open.
          </p>
        </div>
      )}
      {state !== 'live' && state !== 'offline' && (
        <div className="toast unsaved">
          <p>
            <b>Not saved.</b> {hasServer ? SERVER_CLOSED : PROBLEMS[state]}
          </p>
          {state === 'closed' && (
            <button type="button" className="action" onClick={() => location.reload()}>
              Reload
            </button>
          )}
        </div>
      )}
    </div>
  );
}

/** The alert stays until it is dismissed, since the user may have gone on to something else. */
export function RefusalAlert(): ReactNode {
  const { refused } = useUiState();
  const latest = useSnapshot(refused);
  return (
    <div aria-live="assertive">
      {latest && (
        <div className="toast refused">
          <p>
            <b>Could not save: {latest.label ?? 'a change'}</b>
            <br />
            {reasonFor(latest.error)}
            {latest.earlier > 0 && ` ${formatCount(latest.earlier, 'earlier change')} failed too.`}
          </p>
          <IconButton icon="close" label="Dismiss" onClick={() => refused.set(undefined)} />
        </div>
      )}
    </div>
  );
}
