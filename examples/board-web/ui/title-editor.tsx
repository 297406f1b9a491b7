import { type ReactNode, useId, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Place } from '../model/board.js';
import { refusalOf } from '../model/card.js';
import { useVisit } from './context.js';
import { focusCard } from './focus.js';

/** The field shows the board's title. Only text that the schema refuses is kept here. */
export function TitleEditor({ place }: { place: Place }): ReactNode {
  const visit = useVisit();
  const { board, renaming } = visit;
  const card = useMemo(() => board.cards.watch(place.id), [board, place.id]);
  const title = useSnapshot(card, (value) => value?.title ?? '');
  const [refused, setRefused] = useState<{ text: string; error: string }>();
  const input = useRef<HTMLInputElement>(null);
  const errorId = useId();

  useLayoutEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);

  function type(text: string): void {
    const error = refusalOf(() => renaming.type(text));
    setRefused(error === undefined ? undefined : { text, error });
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
        aria-invalid={refused !== undefined}
        aria-describedby={errorId}
        value={refused?.text ?? title}
        onChange={(event) => type(event.target.value)}
        onBlur={() => finish(!refused)}
        onKeyDown={(event) => {
          const isSave = event.key === 'Enter' && !refused;
          if (event.nativeEvent.isComposing || !(isSave || event.key === 'Escape')) return;
          event.preventDefault();
          finish(isSave);
          focusCard(visit, place);
        }}
      />
      <p id={errorId} className={refused ? 'error' : 'hint'} aria-live="polite">
        {refused?.error ?? 'Enter saves, Esc cancels'}
      </p>
    </div>
  );
}
