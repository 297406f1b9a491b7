import type { Entries } from '../tree/entries.js';
import type { Behaviour, Self } from './behaviour.js';
import { applyChanges, freezeItems } from './change.js';
import type { Message } from './message.js';
import type { Settings } from './options.js';

/** A collection's first state: what `request` makes of an empty one, with no commit. */
export function loadState<State extends Entries, Request extends Message>(
  behaviour: Behaviour<State, unknown, Request>,
  request: Request,
  subject: string,
  { freeze }: Settings,
): State {
  const state = behaviour.empty();
  const loader: Self<State> = {
    subject,
    state,
    stateFor: () => state,
    apply: (changes) => {
      if (freeze) freezeItems(changes);
      applyChanges(state, changes);
    },
    checkUnsealed: () => undefined,
    peer: () => {
      throw new Error(`${subject}: a load cannot reach another collection.`);
    },
    reentrant: (callback) => callback(),
  };
  behaviour.receive(loader, request);
  return state;
}
