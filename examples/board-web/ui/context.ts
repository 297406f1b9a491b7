import { createContext, use } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { Visit } from '../visit/visit.js';

export const VisitContext = createContext<Visit | undefined>(undefined);

export function useVisit(): Visit {
  const visit = use(VisitContext);
  if (!visit) throw new Error('Render the board inside a VisitContext.');
  return visit;
}

export function useReadOnly(): boolean {
  return useSnapshot(useVisit().isReadOnly);
}
