import { type ReactNode, useEffect, useState } from 'react';
import { useSnapshot } from 'tidelog/react';
import { counted, numeral } from '../model/card.js';
import { startFeed } from '../model/feed.js';
import { loadSamples, removeSamples } from '../model/samples.js';
import { useReadOnly, useVisit } from './context.js';
import { cardsOnScreen } from './focus.js';

const MANY = 100_000;

export function FeedDemo(): ReactNode {
  const { board } = useVisit();
  const [isOn, setOn] = useState(false);
  useEffect(() => (isOn ? startFeed(board, cardsOnScreen) : undefined), [board, isOn]);
  return (
    <section className="demo">
      <h2>Undo keeps other people’s edits</h2>
      <p>
        Start the feed, move or rename a card, and undo: the server’s vote stays. Then vote on a
        card, let the server vote too, and undo to meet a conflict.
      </p>
      <div className="controls">
        <button type="button" role="switch" aria-checked={isOn} onClick={() => setOn(!isOn)}>
          Server feed
        </button>
      </div>
    </section>
  );
}

export function ScaleDemo(): ReactNode {
  const visit = useVisit();
  const { board, notice } = visit;
  const size = useSnapshot(board.cards, (cards) => cards.size);
  const votes = useSnapshot(visit.votes);
  const isReadOnly = useReadOnly();
  const [isBusy, setBusy] = useState(false);
  const isLarge = size > MANY / 2;

  async function resize(): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    await (isLarge ? removeSamples(board) : loadSamples(board, MANY));
    notice.set({ text: `The board has ${counted(board.cards.size, 'card')}` });
    setBusy(false);
  }

  const label = isLarge ? 'Remove the samples' : `Load ${numeral(MANY)} cards`;
  return (
    <section className="demo">
      <h2>Views stay live at any size</h2>
      <p>
        Columns, counts and totals are views, kept current one change at a time. Load a big board,
        then search, scroll and type.
      </p>
      <div className="controls">
        <button type="button" className="primary" disabled={isReadOnly} onClick={resize}>
          {isBusy ? 'Working…' : label}
        </button>
        <span className="totals">
          Live: {counted(size, 'card')}, {counted(votes, 'vote')}
        </span>
      </div>
    </section>
  );
}
