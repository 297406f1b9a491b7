import { type ReactNode, type SubmitEvent, useId, useState } from 'react';
import { type Column, DEFAULT_TAG, HEADINGS, refusalOf } from '../model/card.js';
import { allowsTag } from '../visit/search.js';
import { useReadOnly, useVisit } from './context.js';
import { announceStep } from './gestures.js';
import { IconButton } from './icon.js';

export function AddCard({ column, onAdded }: { column: Column; onAdded: () => void }): ReactNode {
  const visit = useVisit();
  const isReadOnly = useReadOnly();
  const [title, setTitle] = useState('');
  const [error, setError] = useState<string>();
  const errorId = useId();

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const { found } = visit.rows[column];
    const sizeBefore = found.snapshot().size;
    const refusal = refusalOf(() => visit.board.add(column, title.trim()));
    setError(refusal);
    if (refusal !== undefined) return;
    setTitle('');
    const filter = allowsTag(visit.search.query.snapshot(), DEFAULT_TAG) ? 'search' : 'tag filter';
    announceStep(visit, found.snapshot().size > sizeBefore ? '' : `: the ${filter} hides it`);
    onAdded();
  }

  return (
    <form className="add" onSubmit={submit}>
      <input
        aria-label={`New card in ${HEADINGS[column]}`}
        aria-invalid={error !== undefined}
        aria-describedby={errorId}
        placeholder="Add a card"
        disabled={isReadOnly}
        value={title}
        onChange={(event) => {
          setTitle(event.target.value);
          setError(undefined);
        }}
      />
      <IconButton type="submit" icon="add" label="Add" disabled={isReadOnly} />
      <p id={errorId} className="error" aria-live="polite">
        {error}
      </p>
    </form>
  );
}
