import fc from 'fast-check';
import { createList, createStore } from 'tidelog';
import { expect, test } from 'vitest';
import { Effect, follow } from '../../src/merge/effect.js';
import { Net } from '../../src/merge/net.js';
import { Trails } from '../../src/merge/trail.js';
import { actorOf } from '../../src/store/actor.js';
import { changesBy, rolledBack } from '../../src/sync/destination.js';
import { range } from '../support/helpers.js';

/** The net changes of `work` on a list of these items, and the items that it leaves. */
function netOf(initial, work) {
  const list = createList(createStore(), 'list', { initial });
  const { writer } = actorOf(list);
  return rolledBack(writer, () => {
    const [net, effect] = [new Net(), new Effect()];
    follow(
      new Trails(),
      changesBy(writer, () => work(list)),
      [effect],
    );
    net.add(effect);
    return { changes: net.batches(Object.is)[0]?.changes ?? [], result: list.toArray() };
  });
}

test('the net changes lead to the result, with at most one of each kind for an entry', () => {
  const step = fc.tuple(
    fc.constantFrom('insert', 'remove', 'set', 'move', 'move'),
    fc.nat(),
    fc.nat(),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 25, size: 'max' }), (steps) => {
      const items = range(12).map((id) => ({ id }));
      const { changes, result } = netOf(items, (list) => {
        for (const [count, [type, a, b]] of steps.entries()) {
          const index = a % list.size;
          if (type === 'insert' || list.size === 0)
            list.insert(a % (list.size + 1), { id: 100 + count });
          else if (type === 'remove') list.removeAt(index);
          else if (type === 'set') list.set(index, { ...list.at(index), count });
          else list.move(index, b % list.size);
        }
      });
      for (const { type, index, from, to, value, previous } of changes) {
        if (type !== 'add') expect(items[index ?? from]).toBe(previous ?? value);
        if (type === 'move') items.splice(to, 0, ...items.splice(from, 1));
        else items.splice(index, Number(type !== 'add'), ...(type === 'remove' ? [] : [value]));
      }
      const kinds = changes.map(({ type, value, previous }) => `${type} ${(value ?? previous).id}`);
      expect([items, new Set(kinds).size]).toEqual([result, changes.length]);
    }),
    { numRuns: 500 },
  );
});

test('entries that end in their old order have not moved', () => {
  const { changes } = netOf(range(4), (list) => {
    for (const _ of range(4)) list.move(0, 3);
    list.insert(2, 'new');
  });
  expect(changes).toEqual([{ type: 'add', index: 2, key: undefined, value: 'new' }]);
});

test('two equal items are two entries', () => {
  const { changes } = netOf(['a', 'b'], (list) => [list.insert(0, 'a'), list.removeAt(1)]);
  expect(changes.map(({ type }) => type)).toEqual(['remove', 'add']);
});
