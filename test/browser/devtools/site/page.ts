/** Puts what the tests need within reach of `page.evaluate`. */
import { createMap, createSet, createStore } from 'tidelog';
import { devtools } from 'tidelog/devtools';

const store = createStore();
Object.assign(window, { createSet, devtools, store, todo: createMap(store, 'todo') });
