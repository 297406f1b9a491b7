import { type ReactNode, useId, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Position } from '../model/board.js';
import { validationErrorOf } from '../model/card.js';
import { useUiState } from './context.js';
import { focusCard } from './focus.js';

/** The field shows the board's title. Only text that the schema rejects is kept here. */
export function TitleEditor({ position }: { position: Position }): ReactNode {
  const ui = useUiState();
  const { board, renaming } = ui;
  const card = useMemo(() => board.cards.watch(position.id), [board, position.id]);
  const title = useSnapshot(card, (value) => value?.title ?? '');
  const [invalid, setInvalid] = useState<{ text: string; error: string }>();
  const input = useRef<HTMLInputElement>(null);
  const errorId = useId();

  useLayoutEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);

  function type(text: string): void {
    const error = validationErrorOf(() => renaming.type(text));
    setInvalid(error === undefined ? undefined : { text, error });
  }

  function finish(shouldKeep: boolean): void {
    if (shouldKeep) renaming.save();
    else renaming.cancel();
  }

  return (
    <div className="editor">
      <input
        ref={input}
        aria-label="Title"
        aria-invalid={invalid !== undefined}
        aria-describedby={errorId}
        value={invalid?.text ?? title}
        onChange={(event) => type(event.target.value)}
        onBlur={() => finish(!invalid)}
        onKeyDown={(event) => {
          const isSave = event.key === 'Enter' && !invalid;
          if (event.nativeEvent.isComposing || !(isSave || event.key === 'Escape')) return;
          event.preventDefault();
          finish(isSave);
          focusCard(ui, position);
        }}
      />
      <p id={errorId} className={invalid ? 'error' : 'hint'} aria-live="polite">
        {invalid?.error ?? 'Enter saves, Esc cancels'}
      </p>
    </div>
  );
}
