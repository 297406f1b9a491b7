import { useVirtualizer } from '@tanstack/react-virtual';
import { memo, type ReactNode, useEffect, useRef } from 'react';
import { useSnapshot } from 'tidelog/react';
import { counted } from '../model/card.js';
import type { LogEntry } from '../visit/timeline.js';
import { useVisit } from './context.js';

const ENTRY_HEIGHT = 50;

export function LogPanel(): ReactNode {
  const { timeline } = useVisit();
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
    const { newest } = timeline.span.snapshot();
    virtualizer.scrollToIndex(newest - (shown ?? newest));
  }, [timeline, virtualizer, shown]);

  return (
    <section className="log" aria-label="Update log">
      <header>
        <h2>Update log</h2>
        <span className="count">{counted(entries.size, 'commit')}</span>
      </header>
      <div ref={scroller} className="scroller">
        <ol style={{ height: entries.size * ENTRY_HEIGHT }}>
          {virtualizer.getVirtualItems().map(({ index, start }) => {
            const entry = entries.at(index) as LogEntry;
            return (
              <li key={entry.version} className="row" style={{ top: start, height: ENTRY_HEIGHT }}>
                <Entry entry={entry} isShown={entry.version === shown} />
              </li>
            );
          })}
        </ol>
        {entries.size === 0 && <p className="empty">Move a card, or start the feed</p>}
      </div>
    </section>
  );
}

const Entry = memo(function Entry(props: { entry: LogEntry; isShown: boolean }): ReactNode {
  const { version, label, origin, changeCount } = props.entry;
  const { timeline } = useVisit();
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
        v{version} · <b>{origin}</b> · {counted(changeCount, 'change')}
      </span>
    </button>
  );
});
