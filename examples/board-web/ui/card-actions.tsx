import type { ReactNode } from 'react';
import type { Place } from '../model/board.js';
import { type Card, counted } from '../model/card.js';
import { useVisit } from './context.js';
import { deleteCard, editCard, nudgeCard, towards, voteFor } from './gestures.js';
import { Icon, IconButton } from './icon.js';

const MOVES = ['left', 'up', 'down', 'right'] as const;

interface Props {
  readonly place: Place;
  readonly card: Card;
  readonly isSelected: boolean;
  readonly isReadOnly: boolean;
}

/** The foot of a card. Its arrows move the card where there is no mouse or keyboard. */
export function CardActions({ place, card, isSelected, isReadOnly }: Props): ReactNode {
  const visit = useVisit();
  return (
    <div className="card-foot">
      <span className={`tag ${card.tag}`}>{card.tag}</span>
      <button
        type="button"
        className="votes"
        aria-label={`Vote (${counted(card.votes, 'vote')})`}
        title="Vote"
        tabIndex={isSelected ? 0 : -1}
        disabled={isReadOnly}
        onClick={() => voteFor(visit, place)}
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
              disabled={!towards(visit, place, direction)}
              onClick={() => nudgeCard(visit, place, direction)}
            />
          ))}
          <IconButton icon="edit" label="Edit title" onClick={() => editCard(visit, place)} />
          <IconButton icon="delete" label="Delete" onClick={() => deleteCard(visit, place)} />
        </span>
      )}
    </div>
  );
}
