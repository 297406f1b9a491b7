/** A store whose content follows from its version alone, so that half a commit would show. */
import { createMap, createStore, createValue } from 'tidelog';

const SLOTS = 150;
const textOf = (version) => `${version}`.padEnd(2000, '.');

export function createLedger() {
  const store = createStore();
  const slots = createMap(store, 'slots');
  const count = createValue(store, 'count', { initial: 0 });
  return {
    store,
    state: () => ({ count: count.get(), slots: new Map(slots) }),
    advance: () =>
      store.transact(() => {
        const version = store.version + 1;
        slots.set(version % SLOTS, textOf(version));
        count.set(version);
      }),
  };
}

export function stateAt(version) {
  const latest = Array.from({ length: Math.min(version, SLOTS) }, (_, age) => version - age);
  return { count: version, slots: new Map(latest.map((one) => [one % SLOTS, textOf(one)])) };
}
