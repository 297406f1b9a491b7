/** The declarations that both sides make. */
import { createList, createMap, createStore, defineCommand, view } from 'tidelog';
import { z } from 'zod';

export function createBank(options) {
  const store = createStore(options);
  const accounts = createMap(store, 'accounts', {
    schema: z.int(),
    initial: Object.entries({ a: 100, b: 0 }),
  });
  const notes = createList(store, 'notes');
  const noteCount = view(notes).count();
  return {
    store,
    accounts,
    notes,
    state: () => [store.version, accounts.toArray(), notes.toArray()],
    pay: defineCommand(store, 'pay', z.int(), (amount) => {
      accounts.increment('b', amount);
      if (accounts.increment('a', -amount) >= 0) return accounts.get('a');
      throw Object.assign(new RangeError('Not enough'), { code: 'POOR' });
    }),
    noteCount: defineCommand(store, 'count', z.undefined(), () => notes.push(noteCount.snapshot())),
    leak: defineCommand(store, 'leak', z.undefined(), () => {
      notes.push('leaked');
      return { callback: String };
    }),
  };
}
