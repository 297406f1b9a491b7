import { createContext, use } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Visit } from '../visit/visit.js';

export const VisitContext = createContext<Visit | undefined>(undefined);

export function useVisit(): Visit {
  const visit = use(VisitContext);
  if (!visit) throw new Error('Render the board inside a VisitContext.');
  return visit;
}

/** Whether an old version is on show, so that nothing may be written. */
export function useReadOnly(): boolean {
  return useSnapshot(useVisit().timeline.past, Boolean);
}
