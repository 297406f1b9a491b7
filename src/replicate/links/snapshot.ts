import type { StoredState } from '../../sync/stored-state.js';

/** A frame ends with the event that takes it past this many characters. */
export const FRAME_LENGTH = 100_000;

export interface SnapshotPart {
  /** Events, joined by commas. */
  readonly text: string;
  readonly isLast: boolean;
}

/** Splits a state into the events of successive frames. Each part is encoded on demand. */
export function* snapshotParts(state: StoredState): Generator<SnapshotPart, undefined> {
  let events = [state.startEvent(1)];
  let length = 0;
  for (const event of state.events()) {
    events.push(event);
    length += event.length;
    if (length < FRAME_LENGTH) continue;
    yield { text: events.join(), isLast: false };
    events = [];
    length = 0;
  }
  yield { text: events.join(), isLast: true };
}
