import { memo, type ReactNode, useEffect, useRef, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Place } from '../model/board.js';
import type { Card } from '../model/card.js';
import { SERVER, subjectOf } from '../model/feed.js';
import { CardActions } from './card-actions.js';
import { useVisit } from './context.js';
import { ROW_HEIGHT, useDraggable } from './drag.js';
import { editCard } from './gestures.js';
import { onCardKey } from './keys.js';
import { TitleEditor } from './title-editor.js';

interface Props extends Place {
  readonly card: Card;
  readonly setSize: number;
  readonly isSelected: boolean;
  readonly isTabStop: boolean;
  readonly isReadOnly: boolean;
}

/** An untouched card is the same object in every snapshot, which is all that `memo` needs. */
export const CardRow = memo(function CardRow(props: Props): ReactNode {
  const { id, column, index, card, isSelected, isReadOnly } = props;
  const place = { id, column, index };
  const visit = useVisit();
  const ref = useRef<HTMLElement>(null);
  const isEditing = useSnapshot(visit.renaming.place, (edited) => edited?.id === id);
  const isDragged = useDraggable(ref, place, !isReadOnly && !isEditing);

  return (
    <li
      className="row"
      style={{ top: index * ROW_HEIGHT, height: ROW_HEIGHT }}
      aria-posinset={index + 1}
      aria-setsize={props.setSize}
    >
      <article
        ref={ref}
        className="card"
        data-card={id}
        data-selected={isSelected}
        data-dragged={isDragged}
        aria-label={card.title}
        aria-describedby="card-keys"
        tabIndex={props.isTabStop ? 0 : -1}
        onFocus={() => visit.select(place)}
        onKeyDown={(event) => onCardKey(visit, place, event)}
      >
        {isEditing ? (
          <TitleEditor place={place} />
        ) : (
          <>
            <h3 title={card.title} onDoubleClick={() => isReadOnly || editCard(visit, place)}>
              {card.title}
            </h3>
            <CardActions {...{ place, card, isSelected, isReadOnly }} />
          </>
        )}
        {!isReadOnly && <ServerFlash id={id} />}
      </article>
    </li>
  );
});

/** Lights up for a moment after each commit that the server makes to the card. */
function ServerFlash({ id }: { id: string }): ReactNode {
  const { edits$ } = useVisit().board;
  const [version, setVersion] = useState<number>();
  useEffect(() => {
    const commits = edits$.subscribe((commit) => {
      if (commit.origin === SERVER && subjectOf(commit) === id) setVersion(commit.version);
    });
    return () => commits.unsubscribe();
  }, [edits$, id]);

  if (version === undefined) return null;
  return (
    <div key={version} className="flash" aria-hidden onAnimationEnd={() => setVersion(undefined)}>
      <span>server</span>
    </div>
  );
}
