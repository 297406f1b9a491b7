import { memo, type ReactNode, useEffect, useRef, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Position } from '../model/board.js';
import type { Card } from '../model/card.js';
import { editedCardId, SERVER } from '../model/feed.js';
import { formatCount } from '../model/format.js';
import { deleteCard, editCard, moveCardTowards, targetOf, voteFor } from './actions.js';
import { useUiState } from './context.js';
import { ROW_HEIGHT, useDraggable } from './drag.js';
import { Icon, IconButton } from './icon.js';
import { onCardKey } from './keys.js';
import { TitleEditor } from './title-editor.js';

interface RowProps extends Position {
  readonly card: Card;
  readonly rowCount: number;
  readonly isSelected: boolean;
  readonly isTabStop: boolean;
  readonly isReadOnly: boolean;
}

/** An untouched card is the same object in every snapshot, which is all that `memo` needs. */
export const CardRow = memo(function CardRow(props: RowProps): ReactNode {
  const { id, column, index, card, isSelected, isReadOnly } = props;
  const position = { id, column, index };
  const ui = useUiState();
  const ref = useRef<HTMLElement>(null);
  const isEditing = useSnapshot(ui.renaming.position, (edited) => edited?.id === id);
  const isDragged = useDraggable(ref, position, !isReadOnly && !isEditing);

  return (
    <li
      className="row"
      style={{ top: index * ROW_HEIGHT, height: ROW_HEIGHT }}
      aria-posinset={index + 1}
      aria-setsize={props.rowCount}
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
        onFocus={() => ui.select(position)}
        onKeyDown={(event) => onCardKey(ui, position, event)}
      >
        {isEditing ? (
          <TitleEditor position={position} />
        ) : (
          <>
            <h3 title={card.title} onDoubleClick={() => isReadOnly || editCard(ui, position)}>
              {card.title}
            </h3>
            <CardFooter
              position={position}
              card={card}
              isSelected={isSelected}
              isReadOnly={isReadOnly}
            />
          </>
        )}
        {!isReadOnly && <ServerFlash id={id} />}
      </article>
    </li>
  );
});

/** Lights up for a moment after each commit that the server makes to the card. */
function ServerFlash({ id }: { id: string }): ReactNode {
  const { edits$ } = useUiState().board;
  const [version, setVersion] = useState<number>();
  useEffect(() => {
    const commits = edits$.subscribe((commit) => {
      if (commit.origin === SERVER && editedCardId(commit) === id) setVersion(commit.version);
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

const MOVES = ['left', 'up', 'down', 'right'] as const;

interface FooterProps {
  readonly position: Position;
  readonly card: Card;
  readonly isSelected: boolean;
  readonly isReadOnly: boolean;
}

/** A card's tag and buttons. The arrow buttons are for devices with no mouse or keyboard. */
function CardFooter({ position, card, isSelected, isReadOnly }: FooterProps): ReactNode {
  const ui = useUiState();
  return (
    <div className="card-footer">
      <span className={`tag ${card.tag}`}>{card.tag}</span>
      <button
        type="button"
        className="votes"
        aria-label={`Vote (${formatCount(card.votes, 'vote')})`}
        title="Vote"
        tabIndex={isSelected ? 0 : -1}
        disabled={isReadOnly}
        onClick={() => voteFor(ui, position)}
      >
        <Icon name="vote" />
        {card.votes}
      </button>
      {isSelected && !isReadOnly && (
        <span className="card-actions">
          {MOVES.map((direction) => (
            <IconButton
              key={direction}
              icon={direction}
              label={`Move ${direction}`}
              disabled={!targetOf(ui, position, direction)}
              onClick={() => moveCardTowards(ui, position, direction)}
            />
          ))}
          <IconButton icon="edit" label="Edit title" onClick={() => editCard(ui, position)} />
          <IconButton icon="delete" label="Delete" onClick={() => deleteCard(ui, position)} />
        </span>
      )}
    </div>
  );
}
