import * as tidelog from 'tidelog';
import * as algorithms from 'tidelog/algorithms';
import * as indexeddb from 'tidelog/indexeddb';
import * as persist from 'tidelog/persist';
import * as react from 'tidelog/react';
import * as redis from 'tidelog/redis';
import * as replicate from 'tidelog/replicate';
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
    'defineCommand',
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
  expect(Object.keys(replicate).sort()).toEqual(['connect', 'serve', 'share', 'tabs']);
  expect(Object.keys(redis)).toEqual(['redis']);
});
