import * as tidelog from 'tidelog';
import { expect, test } from 'vitest';

test('the public surface is exactly this, since what is released must stay', () => {
  expect(Object.keys(tidelog).sort()).toEqual([
    'TidelogError',
    'createList',
    'createMap',
    'createStore',
    'createValue',
    'derive',
  ]);
});
