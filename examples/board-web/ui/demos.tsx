/** The panels above the board, each of which invites the user to try one feature. */
import { type ReactNode, useEffect, useState } from 'react';
import { TidelogError } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { startFeed } from '../model/feed.js';
import { formatCount, formatNumber } from '../model/format.js';
import { loadSamples, removeSamples } from '../model/samples.js';
import { useReadOnly, useUiState } from './context.js';
import { cardsOnScreen } from './focus.js';

const SAMPLE_COUNT = 100_000;

export function TabsDemo(): ReactNode {
  const { saving } = useUiState();
  const isUnsaved = useSnapshot(
    saving,
    ({ state }) => state === 'unsupported' || state === 'unopened',
  );
  const hasServer = useSnapshot(saving, ({ storage }) => storage === 'server');
  return (
    <section className="demo">
      <h2>{hasServer ? 'Browsers' : 'Tabs'} share one board</h2>
      <p>
        {hasServer
          ? 'Open this address in two browsers. Stop the server, edit in both, and start it again: the edits merge.'
          : 'Put two tabs side by side. Edits show in both, votes add up, and each tab undoes only its own steps.'}
      </p>
      <div className="controls">
        {isUnsaved ? (
          <span className="totals">This board is not saved, so it cannot be shared.</span>
        ) : (
          <a href={location.href} target="_blank" rel="noopener">
            Open a second tab
          </a>
        )}
      </div>
    </section>
  );
}

export function FeedDemo(): ReactNode {
  const ui = useUiState();
  const { board } = ui;
  const isClosed = useSnapshot(ui.isClosed);
  const [isWanted, setWanted] = useState(false);
  const isOn = isWanted && !isClosed;
  useEffect(() => (isOn ? startFeed(board, cardsOnScreen) : undefined), [board, isOn]);
  return (
    <section className="demo">
      <h2>Undo keeps other people’s edits</h2>
      <p>
        Start the feed, move a card, and undo: the server’s vote stays. Undo your own vote after the
        server’s to meet a conflict.
      </p>
      <div className="controls">
        <button
          type="button"
          role="switch"
          aria-checked={isOn}
          disabled={isClosed}
          onClick={() => setWanted(!isOn)}
        >
          Server feed
        </button>
      </div>
    </section>
  );
}

export function ScaleDemo(): ReactNode {
  const ui = useUiState();
  const { board, saving, notice } = ui;
  const size = useSnapshot(board.cards, (cards) => cards.size);
  const votes = useSnapshot(ui.voteCount);
  const isReadOnly = useReadOnly();
  const [isBusy, setBusy] = useState(false);
  const hasSamples = useSnapshot(ui.sampleCount, (count) => count > 0);

  async function toggleSamples(): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    try {
      await (hasSamples ? removeSamples(board, saving) : loadSamples(board, saving, SAMPLE_COUNT));
      notice.set({ text: `The board has ${formatCount(board.cards.size, 'card')}` });
    } catch (error) {
      // If the board closes between two batches, the page already says to reload.
      if (!(error instanceof TidelogError && error.code === 'CLOSED')) throw error;
    } finally {
      setBusy(false);
    }
  }

  const label = hasSamples ? 'Remove the samples' : `Load ${formatNumber(SAMPLE_COUNT)} cards`;
  return (
    <section className="demo">
      <h2>Views stay live at any size</h2>
      <p>
        Columns, counts and totals are views, kept current one change at a time. Load a big board,
        then search, scroll and type.
      </p>
      <div className="controls">
        <button type="button" className="primary" disabled={isReadOnly} onClick={toggleSamples}>
          {isBusy ? 'Working…' : label}
        </button>
        <span className="totals">
          <span>{formatCount(size, 'card')},</span> <span>{formatCount(votes, 'vote')}</span>
        </span>
      </div>
    </section>
  );
}
