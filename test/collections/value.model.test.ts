import fc from 'fast-check';
import { createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { checkKind } from '../support/checker.js';

const value = fc.constantFrom(0, 1, 2, undefined, null, Number.NaN, { n: 1 });
const next = (item) => (typeof item === 'number' ? item + 1 : 0);

test('a value agrees with a plain variable under every write', () =>
  checkKind({
    create: (store, name, initial) => createValue(store, name, { initial }),
    initial: value,
    model: (held) => ({ held }),
    copy: (box) => ({ ...box }),
    pairsOfModel: (box) => [[undefined, box.held]],
    writes: {
      set: {
        args: [value],
        fields: ['value'],
        model: (box, held) => void Object.assign(box, { held }),
      },
      update: {
        args: [fc.constant(next)],
        model: (box) => Object.assign(box, { held: next(box.held) }).held,
      },
    },
    checkReads: (collection, box) => expect(collection.get()).toBe(box.held),
    checkSnapshot: (snapshot, box) => expect(snapshot).toBe(box.held),
  }));
