import * as tidelog from 'tidelog';
import * as algorithms from 'tidelog/algorithms';
import * as indexeddb from 'tidelog/indexeddb';
import * as persist from 'tidelog/persist';
import * as react from 'tidelog/react';
import * as sqlite from 'tidelog/sqlite';
import { expect, test } from 'vitest';

test('the public surface is exactly this, since what is released must stay', () => {
  expect(Object.keys(tidelog).sort()).toEqual([
    'TidelogError',
    'createHistory',
    'createList',
    'createMap',
    'createMultiset',
    'createPriorityQueue',
    'createQueue',
    'createSet',
    'createSortedMap',
    'createStore',
    'createValue',
    'derive',
    'view',
  ]);
  expect(Object.keys(algorithms).sort()).toEqual([
    'between',
    'cached',
    'cachedAsync',
    'cursorOf',
    'cycle',
    'equalRange',
    'find',
    'lowerBound',
    'merge',
    'pairs',
    'reversed',
    'rotated',
    'upperBound',
  ]);
  expect(Object.keys(react)).toEqual(['useSnapshot']);
  expect(Object.keys(persist)).toEqual(['persist']);
  expect(Object.keys(sqlite)).toEqual(['sqlite']);
  expect(Object.keys(indexeddb)).toEqual(['indexedDb']);
});
