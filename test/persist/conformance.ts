/**
 * What every back end must do, alone and under `persist`. It needs no test runner and nothing of
 * Node's, so that it runs in a page too.
 */
import { createList, createMap, createPriorityQueue, createStore } from 'tidelog';
import { persist, type StorageBackend } from 'tidelog/persist';
import { ODD_STRINGS, oddValues, spell } from './odd-values.js';

/** Each call gives a new handle. The same name is the same storage, which starts out empty. */
export type Open = (name: string) => StorageBackend;

function same(actual, expected) {
  const [found, wanted] = [spell(actual), spell(expected)];
  if (found !== wanted) throw new Error(`${found.slice(0, 999)} is not ${wanted.slice(0, 999)}`);
}

const codeOf = (promise) => promise.then(undefined, (error) => error.code);
const numbered = (length) => Array.from({ length }, (_, index) => `record ${index}`);

async function launch(backend, options) {
  const store = createStore();
  const map = createMap(store, 'map');
  const list = createList(store, 'list');
  const heap = createPriorityQueue(store, 'heap');
  return { store, map, list, heap, saved: await persist(store, backend, options) };
}

async function leave(backend, write, options) {
  const run = await launch(backend, options);
  write(run);
  await run.saved.close();
  return run;
}

const CASES = {
  async 'new storage is empty, at revision 0'(open) {
    same(await open().load(0), { revision: 0, records: [] });
  },

  async 'appends come back in order, after closing too'(open) {
    const backend = open();
    const records = numbered(12);
    for (const [index, record] of records.entries()) {
      same(await backend.append(record, index), true);
    }
    await backend.close?.();
    same(await open().load(0), { revision: 12, records });
  },

  async 'a checkpoint replaces every record, and the revision goes on'(open) {
    const backend = open();
    await backend.checkpoint(numbered(300), 0);
    same(await backend.load(0), { revision: 300, records: numbered(300) });
    same(await backend.checkpoint(['a', 'b'], 300), true);
    await backend.append('c', 302);
    same(await open().load(0), { revision: 303, records: ['a', 'b', 'c'] });
  },

  async 'a write at another revision is refused, and changes nothing'(open) {
    const backend = open();
    same(await backend.append('early', 1), false);
    await backend.checkpoint(['a', 'b'], 0);
    for (const revision of [0, 1, 3]) {
      same(await backend.append('x', revision), false);
      same(await backend.checkpoint(['x'], revision), false);
    }
    same(await backend.load(0), { revision: 2, records: ['a', 'b'] });
  },

  async 'a load leaves out nothing that follows its revision'(open) {
    const backend = open();
    await backend.append('replaced', 0);
    await backend.checkpoint(['a', 'b'], 1);
    await backend.append('c', 3);
    for (let after = 0; after <= 4; after++) {
      const { revision, records } = await backend.load(after);
      const count = Math.max(records.length, Math.min(3, 4 - after));
      same([revision, records], [4, ['a', 'b', 'c'].slice(Math.max(0, 3 - count))]);
    }
  },

  async 'one of several rivals wins, and its write is whole'(open) {
    const writes = numbered(6).map((record, index) => (index % 2 ? [record] : [record, record]));
    const wins = await Promise.all(
      writes.map((own) => (own.length > 1 ? open().checkpoint(own, 0) : open().append(own[0], 0))),
    );
    same(wins.filter(Boolean).length, 1);
    const records = writes[wins.indexOf(true)];
    same(await open().load(0), { revision: records.length, records });
  },

  async 'any well-formed text is kept, at any length'(open) {
    const records = ['007', '1e3', `'"; --`, 'é漢😀\u2028\ufeff', 'long '.repeat(600_000)];
    await open().checkpoint(records, 0);
    same((await open().load(0)).records, records);
  },

  async 'storage under one name is apart from that under another'(open) {
    await open('a').append('mine', 0);
    await open('ab').checkpoint(['theirs'], 0);
    await open('a').checkpoint(['still mine'], 1);
    same(await open('ab').load(0), { revision: 1, records: ['theirs'] });
  },

  async 'odd keys and values, order, versions and handles come back exactly'(open) {
    const first = await leave(open(), ({ map, list, heap }) => {
      for (const key of [1, '1', Number.NaN, undefined, null, 1n, ...ODD_STRINGS])
        map.set(key, key);
      list.push(...oddValues());
      list.move(0, 5);
      for (const value of [5, 3, 5, 9]) heap.push(value);
      heap.popMax();
    });
    const stateOf = ({ store, map, list, heap }) => [
      store.version,
      [map, list, heap].map((one) => [one.snapshot().version, one.toArray()]),
      [1, 2, 3, 4].map((handle) => heap.get(handle)),
    ];
    await leave(open(), (second) => {
      same(stateOf(second), stateOf(first));
      same(second.heap.push(0).handle, 5);
    });
  },

  async 'names of collections are only data'(open) {
    const store = createStore();
    const saved = await persist(store, open());
    const names = ODD_STRINGS.filter(Boolean);
    for (const name of names) createMap(store, name).set(name, name);
    await saved.close();
    await leave(open(), (later) => {
      for (const name of names) same(createMap(later.store, name).toArray(), [[name, name]]);
    });
  },

  async 'compaction bounds what is stored, and keeps undeclared collections'(open) {
    await leave(open(), ({ store }) => createList(store, 'plugin').push('kept'));
    const { map, saved } = await launch(open());
    for (let round = 0; round < 40; round++) {
      map.set('key', `${round}`.padEnd(20_000));
      await saved.flush();
    }
    await saved.close();
    same((await open().load(0)).records.join('').length < 150_000, true);
    await leave(open(), (later) => {
      same(later.map.get('key').trim(), '39');
      same(createList(later.store, 'plugin').toArray(), ['kept']);
    });
  },

  async 'a second writer gets CONFLICT, and overwrites nothing'(open) {
    const [first, second] = [await launch(open()), await launch(open())];
    first.list.push('first');
    await first.saved.flush();
    second.list.push('second');
    same(await codeOf(second.saved.flush()), 'CONFLICT');
    same(await codeOf(second.saved.close()), 'CONFLICT');
    first.list.push('again');
    await first.saved.close();
    await leave(open(), ({ list }) => same(list.toArray(), ['first', 'again']));
  },

  async 'a write whose answer is lost is stored once'(open) {
    await leave(open(), ({ list }) => list.push(1));
    const inner = open();
    let answers = 0;
    const append = async (...args) => {
      const isWritten = await inner.append(...args);
      if (answers++ === 0) throw new Error('The answer was lost');
      return isWritten;
    };
    const { list, saved } = await launch({
      append,
      load: (after) => inner.load(after),
      checkpoint: (...args) => inner.checkpoint(...args),
    });
    list.push(2);
    same(await codeOf(saved.flush()), 'STORAGE');
    list.push(3);
    await saved.close();
    await leave(open(), (later) => same(later.list.toArray(), [1, 2, 3]));
  },

  async 'a migration is stored, and older programs are then refused'(open) {
    await leave(open(), ({ map }) => map.set('a', 1));
    const migrate = (data) => ({ map: data.map.map(([key, value]) => [key, value + 1]) });
    await leave(open(), () => undefined, { version: 2, migrate });
    const before = await open().load(0);
    same(await codeOf(launch(open())), 'STORAGE');
    same(await open().load(0), before);
    await leave(open(), ({ map }) => same(map.get('a'), 2), { version: 2, migrate });
  },

  async 'records that tidelog did not write are refused, and left alone'(open) {
    await open().append('something else', 0);
    same(await codeOf(launch(open())), 'CORRUPT');
    same(await open().load(0), { revision: 1, records: ['something else'] });
  },
};

export const CASE_NAMES: readonly string[] = Object.keys(CASES);

/** Rejects if the case fails. Each case uses names of its own, and closes all that it opens. */
export async function runCase(name: string, open: Open): Promise<void> {
  const opened = [];
  try {
    await CASES[name]((suffix = '') => {
      opened.push(open(`case-${CASE_NAMES.indexOf(name)}-${suffix}`));
      return opened.at(-1);
    });
  } finally {
    for (const backend of opened) await backend.close?.();
  }
}
