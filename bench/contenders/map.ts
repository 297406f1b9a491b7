/** The floor: a native Map has no subscriber, and its only snapshot is a copy. */
import type { Entry } from '../harness/trial.js';
import { grownMemory, loadedMemory, loading } from '../work/loads.js';
import type { Entries } from '../work/model.js';
import { gets, type Held, iteration } from '../work/reads.js';

export function openMap(entries: Entries): Held {
  const map = new Map(entries);
  return {
    set: (item) => map.set(item.id, item),
    items: () => map.values(),
    snapshot: () => new Map(map),
  };
}

export const get: Entry = gets(openMap);
export const memory: Entry = loadedMemory(openMap);
export const memoryGrown: Entry = grownMemory(openMap);
export const iterate: Entry = iteration(openMap);
export const load: Entry = loading(openMap);
