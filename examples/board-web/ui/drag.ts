import {
  draggable,
  dropTargetForElements,
  type ElementEventBasePayload,
} from '@atlaskit/pragmatic-drag-and-drop/adapter/element-adapter';
import { autoScrollForElements } from '@atlaskit/pragmatic-drag-and-drop-auto-scroll/element';
import { type RefObject, useEffect, useEffectEvent, useState } from 'react';
import type { Place } from '../model/board.js';
import type { Column } from '../model/card.js';
import { useVisit } from './context.js';
import { indexIn } from './focus.js';
import { moveCard } from './gestures.js';

/** Rows have one height, so a position is a matter of arithmetic even among those not rendered. */
export const ROW_HEIGHT = 92;

type Ref = RefObject<HTMLElement | null>;

/** Gives whether the card is being dragged. */
export function useDraggable(ref: Ref, place: Place, isEnabled: boolean): boolean {
  const [isDragged, setDragged] = useState(false);
  const getData = useEffectEvent(() => ({ place }));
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

/** Makes a column's scroller take cards. Gives the gap between rows that a card is held over. */
export function useDropGap(ref: Ref, column: Column): number | undefined {
  const visit = useVisit();
  const [gap, setGap] = useState<number>();
  useAutoScroll(ref);
  useEffect(() => {
    const element = ref.current;
    if (!element) return;
    const gapAt = ({ location }: ElementEventBasePayload): number => {
      const top = element.getBoundingClientRect().top - element.scrollTop;
      const nearest = Math.round((location.current.input.clientY - top) / ROW_HEIGHT);
      return Math.min(nearest, visit.rows[column].found.snapshot().size);
    };
    return dropTargetForElements({
      element,
      onDragEnter: (event) => setGap(gapAt(event)),
      onDrag: (event) => setGap(gapAt(event)),
      onDragLeave: () => setGap(undefined),
      onDrop(event) {
        setGap(undefined);
        // Others may have changed the rows during the drag.
        const start = event.source.data.place as Place;
        const index = indexIn(visit.rows[start.column].found.snapshot(), start);
        if (index < 0) return;
        const target = gapAt(event);
        const leavesAbove = start.column === column && index < target;
        moveCard(visit, { ...start, index }, column, target - Number(leavesAbove));
      },
    });
  }, [ref, visit, column]);
  return gap;
}
