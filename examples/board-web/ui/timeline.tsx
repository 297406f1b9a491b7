/** The log panel, the version slider, and the banner that shows while the board is in the past. */
import { useVirtualizer } from '@tanstack/react-virtual';
import { memo, type ReactNode, useEffect, useRef } from 'react';
import { useSnapshot } from 'tidelog/react';
import { formatCount } from '../model/format.js';
import type { LogEntry } from '../ui-state/timeline.js';
import { useUiState } from './context.js';

const ENTRY_HEIGHT = 50;

export function LogPanel(): ReactNode {
  const { timeline } = useUiState();
  const entries = useSnapshot(timeline.entries);
  const shown = useSnapshot(timeline.past, (past) => past?.version);
  const scroller = useRef<HTMLDivElement>(null);
  const virtualizer = useVirtualizer({
    count: entries.size,
    getScrollElement: () => scroller.current,
    estimateSize: () => ENTRY_HEIGHT,
    overscan: 2,
  });
  useEffect(() => {
    const { newest } = timeline.range.snapshot();
    virtualizer.scrollToIndex(newest - (shown ?? newest));
  }, [timeline, virtualizer, shown]);

  return (
    <section className="log" aria-label="Update log">
      <header>
        <h2>Update log</h2>
        <span className="count">{formatCount(entries.size, 'commit')}</span>
      </header>
      <div ref={scroller} className="scroller">
        <ol style={{ height: entries.size * ENTRY_HEIGHT }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => {
            const entry = entries.at(index) as LogEntry;
            return (
              <li key={entry.version} className="row" style={{ top: start, height: ENTRY_HEIGHT }}>
                <LogRow entry={entry} isShown={entry.version === shown} />
              </li>
            );
          })}
        </ol>
        {entries.size === 0 && <p className="empty">Move a card, or start the feed</p>}
      </div>
    </section>
  );
}

const LogRow = memo(function LogRow(props: { entry: LogEntry; isShown: boolean }): ReactNode {
  const { version, label, origin, changeCount } = props.entry;
  const { timeline } = useUiState();
  return (
    <button
      type="button"
      className="entry"
      title={label}
      data-origin={origin}
      aria-current={props.isShown}
      onClick={() => timeline.show(version)}
    >
      <span className="label">{label}</span>
      <span className="about">
        v{version} · <b>{origin}</b> · {formatCount(changeCount, 'change')}
      </span>
    </button>
  );
});

export function TimeTravel(): ReactNode {
  const { timeline } = useUiState();
  const { oldest, newest } = useSnapshot(timeline.range);
  const shown = useSnapshot(timeline.past, (past) => past?.version);
  return (
    <section className="demo">
      <h2>Every version is a snapshot</h2>
      <p>
        Each commit lands in this tab’s log, whoever made it. Slide back to see the whole board as
        this tab showed it.
      </p>
      <div className="controls">
        <input
          type="range"
          aria-label="Version"
          aria-valuetext={shown === undefined ? `${newest}, live` : `${shown}, read-only`}
          min={oldest}
          max={newest}
          value={Math.max(oldest, shown ?? newest)}
          disabled={oldest === newest}
          onChange={(event) => timeline.show(event.target.valueAsNumber)}
        />
        <span className="version" data-live={shown === undefined}>
          v{shown ?? newest}
        </span>
      </div>
    </section>
  );
}

export function PastBanner(): ReactNode {
  const { timeline } = useUiState();
  const shown = useSnapshot(timeline.past, (past) => past?.version);
  const isGone = useSnapshot(timeline.range, ({ oldest }) => shown !== undefined && shown < oldest);
  if (shown === undefined) return null;
  return (
    <div className="toast past">
      <p>
        <b>Version {shown}, read-only.</b>
        {isGone && ' It has left the log, but its snapshot stays good for as long as you look.'}
      </p>
      <button type="button" className="action" onClick={() => timeline.show()}>
        Back to live
      </button>
    </div>
  );
}
