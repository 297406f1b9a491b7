import {
  draggable,
  dropTargetForElements,
  type ElementEventBasePayload,
} from '@atlaskit/pragmatic-drag-and-drop/adapter/element-adapter';
import { autoScrollForElements } from '@atlaskit/pragmatic-drag-and-drop-auto-scroll/element';
import { type RefObject, useEffect, useEffectEvent, useState } from 'react';
import type { Position } from '../model/board.js';
import type { Column } from '../model/card.js';
import { moveCard } from './actions.js';
import { useUiState } from './context.js';
import { indexIn } from './focus.js';

/** All rows have this height, so the offset of any row can be computed without rendering it. */
export const ROW_HEIGHT = 92;

type Ref = RefObject<HTMLElement | null>;

/** Makes a card draggable. Returns whether it is being dragged. */
export function useDraggable(ref: Ref, position: Position, isEnabled: boolean): boolean {
  const [isDragged, setDragged] = useState(false);
  const getData = useEffectEvent(() => ({ position }));
  useEffect(() => {
    if (!ref.current || !isEnabled) return;
    return draggable({
      element: ref.current,
      getInitialData: () => getData(),
      onDragStart: () => setDragged(true),
      onDrop: () => setDragged(false),
    });
  }, [ref, isEnabled]);
  return isDragged;
}

export function useAutoScroll(ref: Ref): void {
  useEffect(
    () => (ref.current ? autoScrollForElements({ element: ref.current }) : undefined),
    [ref],
  );
}

/** Makes a column a drop target. Returns the index of the gap between rows that a card is held over. */
export function useDropGap(ref: Ref, column: Column): number | undefined {
  const ui = useUiState();
  const [gap, setGap] = useState<number>();
  useAutoScroll(ref);
  useEffect(() => {
    const element = ref.current;
    if (!element) return;
    const gapAt = ({ location }: ElementEventBasePayload): number => {
      const top = element.getBoundingClientRect().top - element.scrollTop;
      const nearest = Math.round((location.current.input.clientY - top) / ROW_HEIGHT);
      return Math.min(nearest, ui.rows[column].found.snapshot().size);
    };
    return dropTargetForElements({
      element,
      onDragEnter: (event) => setGap(gapAt(event)),
      onDrag: (event) => setGap(gapAt(event)),
      onDragLeave: () => setGap(undefined),
      onDrop(event) {
        setGap(undefined);
        // Others may have changed the rows during the drag.
        const start = event.source.data.position as Position;
        const index = indexIn(ui.rows[start.column].found.snapshot(), start);
        if (index < 0) return;
        const target = gapAt(event);
        const leavesAbove = start.column === column && index < target;
        moveCard(ui, { ...start, index }, column, target - Number(leavesAbove));
      },
    });
  }, [ref, ui, column]);
  return gap;
}
