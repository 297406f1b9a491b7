import { createContext, use } from 'react';
import { useSnapshot } from 'tidelog/react';
import type { UiState } from '../ui-state/ui-state.js';

export const UiStateContext = createContext<UiState | undefined>(undefined);

export function useUiState(): UiState {
  const ui = use(UiStateContext);
  if (!ui) throw new Error('Render the board inside a UiStateContext.');
  return ui;
}

export function useReadOnly(): boolean {
  return useSnapshot(useUiState().isReadOnly);
}
