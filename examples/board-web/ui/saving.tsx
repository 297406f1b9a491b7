import type { ReactNode } from 'react';
import type { Source } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import type { SaveState } from '../model/saving.js';

export interface SavingProps {
  readonly saving: Source<SaveState>;
}

const LABELS: Partial<Record<SaveState, string>> = { saved: 'Saved', saving: 'Saving…' };

const PROBLEMS: Partial<Record<SaveState, string>> = {
  failing:
    'The browser could not store your latest changes, and may be out of space. ' +
    'Keep this tab open: it will try again.',
  overtaken:
    'Another tab has changed the board. Reload to see its version, without your latest changes.',
  unopened:
    'The stored board could not be opened, and has been left as it is. ' +
    'This one works until you leave the page.',
};

export function SaveLabel({ saving }: SavingProps): ReactNode {
  return <p className="save-state">{LABELS[useSnapshot(saving)] ?? 'Not saved'}</p>;
}

export function SaveAlert({ saving }: SavingProps): ReactNode {
  const problem = useSnapshot(saving, (state) => PROBLEMS[state]);
  return (
    <div aria-live="assertive">
      {problem && (
        <p className="toast unsaved">
          <span>
            <b>Not saved.</b> {problem}
          </span>
        </p>
      )}
    </div>
  );
}
