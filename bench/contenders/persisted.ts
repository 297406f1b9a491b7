/** The writes of the optimistic rows, on a store that is saved to SQLite. */
import type { Entry } from '../harness/trial.js';
import { bursts } from '../work/bursts.js';
import { openPersisted } from './tidelog/flushed.js';
import { subscribed, updated } from './tidelog/maps.js';

export const optimisticSet: Entry = bursts(openPersisted(subscribed), 'calls');
export const optimisticUpdate: Entry = bursts(openPersisted(updated), 'calls');
export const confirmedSet: Entry = bursts(openPersisted(subscribed), 'calls and flush');
export const confirmedUpdate: Entry = bursts(openPersisted(updated), 'calls and flush');
