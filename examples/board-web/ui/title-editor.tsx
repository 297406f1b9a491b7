import {
  type ReactNode,
  useEffect,
  useId,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import { useSnapshot } from 'tidelog/react';
import { quote, refusalOf } from '../model/card.js';
import type { Place } from '../visit/rows.js';
import { useVisit } from './context.js';
import { focusCard } from './focus.js';
import { announceStep } from './gestures.js';

/**
 * Each keystroke is written to the board, and a group makes them one undo step. Only text that the
 * schema refuses is kept here.
 */
export function TitleEditor({ place }: { place: Place }): ReactNode {
  const visit = useVisit();
  const { board, editing } = visit;
  const card = useMemo(() => board.cards.watch(place.id), [board, place.id]);
  const title = useSnapshot(card, (value) => value?.title ?? '');
  const [original] = useState(title);
  const [refused, setRefused] = useState<{ text: string; error: string }>();
  const hasWritten = useRef(false);
  const input = useRef<HTMLInputElement>(null);
  const errorId = useId();
  const label = `Rename ${quote(original)}`;

  useEffect(() => board.history.group(label), [board, label]);
  useLayoutEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);

  function type(text: string): void {
    const error = refusalOf(() => board.rename(place.id, text));
    setRefused(error === undefined ? undefined : { text, error });
    if (error === undefined && text !== title) hasWritten.current = true;
  }

  function finish(shouldKeep: boolean): void {
    // Closing the field blurs it, which comes back here.
    if (editing.get()?.id !== place.id) return;
    editing.set(undefined);
    // If every keystroke was refused, the step is gone, and an undo would take back an earlier one.
    if (!hasWritten.current || board.history.snapshot().undoLabels[0] !== label) return;
    if (shouldKeep && title !== original) announceStep(visit);
    else board.history.undo();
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
