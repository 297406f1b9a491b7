import { deleteDB, openDB } from 'idb';
import { createList, createStore } from 'tidelog';
import { indexedDb } from 'tidelog/indexeddb';
import { persist } from 'tidelog/persist';
import { runCase } from '../../../persist/conformance.js';

async function launch(options, backend = indexedDb('app')) {
  const store = createStore();
  const list = createList(store, 'list');
  return { list, saved: await persist(store, backend, options) };
}

const codeOf = (promise) => promise.then(undefined, (error) => error.code);

Object.assign(globalThis, { codeOf, deleteDB, indexedDb, launch, openDB, runCase });
