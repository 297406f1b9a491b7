/** One store of the simulation: every kind, random writes to it, and what must hold after each commit. */
import { isDeepStrictEqual } from 'node:util';
import { createHistory, createList, createMap, defineCommand, TidelogError, view } from 'tidelog';
import { expect } from 'vitest';
import { z } from 'zod';
import { range } from '../../support/helpers.js';
import { createWorld } from '../../support/world.js';

const CARDS = range(6);

function applied(entries, changes) {
  for (const change of changes) {
    const { type, index, key, value } = change;
    if ('previous' in change) expect(entries[index]?.[1]).toBe(change.previous);
    if (type === 'move') entries.splice(change.to, 0, ...entries.splice(change.from, 1));
    else if (type === 'remove') entries.splice(index, 1);
    else entries.splice(index, type === 'add' ? 0 : 1, [key, value]);
  }
}

export function createPlayer(name) {
  const world = createWorld({ retain: 1 });
  const { store } = world;
  const columns = [createList(store, 'left', { initial: CARDS }), createList(store, 'right')];
  const accounts = createMap(store, 'accounts', { initial: Object.entries({ a: 5, b: 5 }) });
  /** No history tracks it, so it keeps each write that ran. */
  const journal = createList(store, 'journal');
  const all = { ...world.collections, left: columns[0], right: columns[1], accounts, journal };
  const tracked = Object.values(all).filter((collection) => collection !== journal);
  const history = createHistory(store, { collections: tracked, limit: 20 });
  const pay = defineCommand(store, 'pay', z.int(), (amount) => {
    const isPoor = accounts.increment('a', -amount) < 0 || accounts.increment('b', amount) < 0;
    if (isPoor) throw new RangeError('Not enough');
    all.list.push({ id: -all.list.size, rank: 0 });
  });

  const faults = [];
  const guarded = (check) => (value) => {
    try {
      check(value);
    } catch (error) {
      faults.push(error);
    }
  };
  const copies = new Map();
  for (const collection of Object.values(all)) {
    const first = collection === all.value ? [collection.get()] : collection.toArray();
    const copy = first.map((item) => (collection === accounts ? item : [undefined, item]));
    copies.set(collection, copy);
    collection.changes$.subscribe(guarded(({ changes }) => applied(copy, changes)));
  }
  const isLow = ({ rank }) => rank < 3;
  const views = [all.list, all.map].map((collection) => view(collection).filter(isLow));
  for (const one of views) one.subscribe(() => undefined);
  store.commits$.subscribe(
    guarded(() => {
      expect(columns.flatMap((column) => column.toArray()).sort()).toEqual(CARDS);
      expect(accounts.get('a') + accounts.get('b')).toBe(10);
    }),
  );

  /** The labels and journal entries of the writes that were made, and of those that were refused. */
  const made = [];
  const refused = new Map();
  const refuse = (id, error) => {
    if (refused.has(id)) faults.push(new Error(`${id} was refused twice`));
    refused.set(id, error);
  };
  /** A redo has the label and the changes of its step, so its refusal looks like the step's. */
  const redone = new Set();
  const firstChanges = new Map();
  store.commits$.subscribe(({ label, origin, undoable, changes }) => {
    if (origin === 'redo') redone.add(label);
    if (label && undoable !== false) firstChanges.set(label, changes);
  });
  let count = 0;
  const labelled = (work) => {
    const label = `${name}:${count++}`;
    work({ label });
    made.push(label);
  };
  const sent = (send) => {
    const label = `${name}:${count++}`;
    made.push(label);
    send({ label }).catch((error) => refuse(label, error));
  };
  let endGroup = null;

  const actions = {
    method: ({ calls }) => world.write(calls[0], name),
    edit: ({ calls }) =>
      labelled((meta) =>
        store.transact(() => {
          world.transact(calls, undefined, name);
          all.sorted.set(100 + 3 * count + name.charCodeAt(0), { id: name, rank: 0 });
        }, meta),
      ),
    call: ({ a, b }) =>
      [
        () => all.list.push({ id: `${name}${count++}`, rank: b }),
        () => all.map.set(b, { id: `${name}${count++}`, rank: b }),
        () => all.map.patch(b, { [name]: count++ }),
        () => all.ring.unshift({ id: count++, rank: b }),
        () => all.value.set({ id: count++, rank: b }),
        () => all.list.insert(all.list.size, { id: `${name}${count++}`, rank: b }),
      ][a](),
    note() {
      journal.push(`${name}:${count}`);
      made.push(`${name}:${count++}`);
    },
    card({ a, b }) {
      const [from, to] = [columns[a % 2], columns[b % 2]];
      if (from.size > 0) from.moveTo(to, b % from.size, a % (to.size + Number(from !== to)));
    },
    transfer: ({ a }) =>
      labelled((meta) =>
        store.transact(
          () => [accounts.increment('a', a + 1), accounts.increment('b', -a - 1)],
          meta,
        ),
      ),
    pay: ({ a }) => sent((meta) => pay(2 * a - 5, meta)),
    rank: ({ a }) =>
      sent((meta) =>
        store.send(
          [
            {
              collection: 'best',
              type: a % 2 ? 'push' : 'popMin',
              ...(a % 2 && { value: { rank: a } }),
            },
            { collection: 'bag', type: 'add', value: a },
          ],
          meta,
        ),
      ),
    undo: ({ a }) => range(1 + (a % 3)).map(() => history.undo()),
    redo: () => history.redo(),
    group() {
      endGroup = endGroup ? endGroup() : history.group();
    },
  };

  return {
    store,
    made,
    refused,
    redone,
    journal,
    state: () => Object.values(all).map((collection) => collection.toJSON()),
    watch(link) {
      link.refused$.subscribe(({ error, label, changes }) => {
        const [{ collection, value } = {}] = changes;
        if (collection === 'journal') refuse(value, error);
        // An undo has the label of its step, but not its changes.
        else if (
          label &&
          !redone.has(label) &&
          isDeepStrictEqual(changes, firstChanges.get(label))
        ) {
          firstChanges.delete(label);
          refuse(label, error);
        }
      });
    },
    act(step) {
      try {
        actions[step.action](step);
      } catch (error) {
        if (!(error instanceof TidelogError)) throw error;
      }
    },
    check() {
      if (faults.length > 0) throw faults[0];
      for (const [collection, copy] of copies) {
        const entries = collection === all.value ? [collection.get()] : collection.toArray();
        const isPairs = [all.map, all.sorted, all.bag, all.sortedBag, accounts].includes(
          collection,
        );
        expect(isPairs ? copy : copy.map(([, value]) => value)).toEqual(entries);
      }
      expect(views.map((one) => one.snapshot().toArray())).toEqual([
        all.list.toArray().filter(isLow),
        [...all.map.values()].filter(isLow),
      ]);
    },
  };
}

export const ACTIONS = [
  ...['method', 'edit', 'call'].flatMap((action) => [action, action]),
  ...['note', 'card', 'transfer', 'pay', 'rank', 'undo', 'redo', 'group'],
];
