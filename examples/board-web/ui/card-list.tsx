import { defaultRangeExtractor, type Range, useVirtualizer } from '@tanstack/react-virtual';
import { type ReactNode, type RefObject, useCallback, useMemo } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Column } from '../model/card.js';
import { CardRow } from './card.js';
import { useReadOnly, useUiState } from './context.js';
import { ROW_HEIGHT, useDropGap } from './drag.js';
import { indexIn } from './focus.js';

interface Props {
  readonly column: Column;
  readonly scroller: RefObject<HTMLDivElement | null>;
}

/** Reads only the rows on screen from the snapshot, each in O(log n). */
export function CardList({ column, scroller }: Props): ReactNode {
  const ui = useUiState();
  const rows = useSnapshot(ui.rows[column].found);
  const total = useSnapshot(ui.rows[column].total);
  const isReadOnly = useReadOnly();
  const gap = useDropGap(scroller, column);
  const selection = useSnapshot(ui.selection, (position) =>
    position?.column === column ? position : undefined,
  );
  const selected = useMemo(() => (selection ? indexIn(rows, selection) : -1), [rows, selection]);

  // The selected card stays rendered off screen, so that it keeps its focus, its edit or its drag.
  const rangeExtractor = useCallback(
    (range: Range): number[] => {
      const indexes = defaultRangeExtractor(range);
      if (selected < 0 || indexes.includes(selected)) return indexes;
      return selected < range.startIndex ? [selected, ...indexes] : [...indexes, selected];
    },
    [selected],
  );
  const virtualizer = useVirtualizer({
    count: rows.size,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 2,
    rangeExtractor,
  });
  const items = virtualizer.getVirtualItems();
  const tabStop = selected < 0 ? virtualizer.range?.startIndex : selected;

  return (
    <div ref={scroller} className="scroller" data-over={gap !== undefined}>
      <ul style={{ height: rows.size * ROW_HEIGHT }}>
        {items.map(({ index }) => {
          const [id, card] = rows.at(index) ?? [];
          if (id === undefined || !card) return null;
          return (
            <CardRow
              key={id}
              id={id}
              column={column}
              index={index}
              card={card}
              isReadOnly={isReadOnly}
              rowCount={rows.size}
              isSelected={index === selected}
              isTabStop={index === tabStop}
            />
          );
        })}
      </ul>
      {rows.size === 0 && <p className="empty">{total > 0 ? 'No card matches' : 'No cards'}</p>}
      {gap !== undefined && <div className="drop-line" style={{ top: gap * ROW_HEIGHT }} />}
    </div>
  );
}
