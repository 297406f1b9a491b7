/** The entity adapter as a case reducer. Production mode drops the checking middleware. */
import { configureStore, createEntityAdapter, createSlice } from '@reduxjs/toolkit';
import type { Benchmarks } from '../harness/trial.js';
import { keyedWrites } from '../workloads/maps.js';
import { type Item, itemsOf } from '../workloads/model.js';

const set = keyedWrites((entries, notify) => {
  const adapter = createEntityAdapter<Item>();
  const { actions, reducer } = createSlice({
    name: 'items',
    initialState: adapter.getInitialState({}, itemsOf(entries)),
    reducers: { itemSet: adapter.setOne },
  });
  const store = configureStore({ reducer });
  store.subscribe(notify);
  return {
    set: (item) => store.dispatch(actions.itemSet(item)),
    items: () => adapter.getSelectors().selectAll(store.getState()),
  };
});

export const benchmarks: Benchmarks = { set };
