/**
 * Overlapping requests, ordinary writes, undo and redo, against a model that replays its whole log and
 * skips the writes that failed.
 */
import fc from 'fast-check';
import { createHistory, createList, createMap, createStore, optimistic } from 'tidelog';
import { beforeEach, expect, test } from 'vitest';
import { holdSlices, turn } from '../replicate/optimistic/network.js';
import { clientOf } from '../replicate/optimistic/support.js';
import { deferred, failure, range } from '../support/helpers.js';
import { captureErrors } from './requests.js';

const KINDS = ['map', 'list'];
/** Few values, so that a field often returns to one that a request wrote. */
const VALUES = 3;

const itemOf = ({ id, a, b, c }) => ({ id, a, nested: { b, c } });
const blank = (id) => ({ id, a: 0, b: 0, c: 0 });
const STARTS = { map: [0, 1, 2], list: [3, 4, 5] };

function createApp() {
  const store = createStore();
  const itemsOf = (kind) => STARTS[kind].map((id) => itemOf(blank(id)));
  const map = createMap(store, 'map', { initial: itemsOf('map').map((one) => [one.id, one]) });
  const list = createList(store, 'list', { initial: itemsOf('list') });
  const history = createHistory(store, { limit: Infinity });
  const state = () => ({ map: [...map.values()], list: list.toArray() });
  return { store, map, list, history, state };
}

/**
 * Every entry has the fields `slot`, `isPresent`, `a`, `b` and `c`, each named `id.field`. Slots stand in one
 * fixed order. A write in the log sets one field, and an undo sets it to what it was before the step.
 */
function createModel() {
  const slots = { map: [], list: [] };
  const start = new Map();
  const log = [];
  const declare = (id, slot, isPresent) => {
    for (const [name, value] of Object.entries({ ...blank(id), slot, isPresent }))
      start.set(`${id}.${name}`, { value });
  };
  for (const kind of KINDS) {
    for (const id of STARTS[kind]) {
      slots[kind].push({ id });
      declare(id, slots[kind].at(-1), true);
    }
  }

  function replay() {
    const fields = new Map(start);
    for (const entry of log) {
      const { name, takesBack } = entry;
      const hasFailed = entry.write?.requests.every((request) => request?.hasFailed);
      entry.before = fields.get(name);
      entry.after = hasFailed ? entry.before : (entry.write ?? takesBack?.before);
      fields.set(name, entry.after);
    }
    return fields;
  }

  function shown(kind, fields = replay()) {
    const read = (id, name) => fields.get(`${id}.${name}`).value;
    return slots[kind]
      .filter((slot) => read(slot.id, 'isPresent') && read(slot.id, 'slot') === slot)
      .map((slot) => {
        const [a, b, c] = ['a', 'b', 'c'].map((name) => read(slot.id, name));
        return { id: slot.id, slot, a, b, c };
      });
  }

  /** A new slot goes right before the entry that is to follow it. */
  function slotBefore(kind, id, next) {
    const slot = { id };
    slots[kind].splice(next ? slots[kind].indexOf(next.slot) : slots[kind].length, 0, slot);
    return slot;
  }

  return {
    log,
    replay,
    shown,
    declare,
    slotBefore,
    state: () => Object.fromEntries(KINDS.map((kind) => [kind, shown(kind).map(itemOf)])),
  };
}

function createGame(app) {
  const { store, map, list, history } = app;
  const model = createModel();
  const requests = [];
  /** For each label, the log entry that its next undo or redo takes back. */
  const latest = new Map();
  let lastId = 5;

  /** Makes the write in the store, and returns the field that it sets. */
  function write({ type, kind, x, y }, request) {
    const rows = model.shown(kind);
    const index = x % rows.length;
    const row = rows[index];
    if (type === 'add' || !row) {
      const [id, at] = [++lastId, kind === 'map' ? rows.length : x % (rows.length + 1)];
      model.declare(id, model.slotBefore(kind, id, rows[at]), false);
      if (kind === 'map') map.add(id, itemOf(blank(id)));
      else list.insert(at, itemOf(blank(id)));
      return [id, 'isPresent', true];
    }
    if (type === 'remove') {
      if (kind === 'map') map.delete(row.id);
      else list.removeAt(index);
      return [row.id, 'isPresent', false];
    }
    if (type === 'move' && kind === 'list') {
      const to = y % rows.length;
      list.move(index, to);
      const next = rows.toSpliced(index, 1)[to];
      return to === index ? undefined : [row.id, 'slot', model.slotBefore(kind, row.id, next)];
    }
    const [name, value] = [['a', 'b', 'c'].includes(type) ? type : 'a', y % VALUES];
    const recipe = (item) => {
      (name === 'a' ? item : item.nested)[name] = value;
    };
    if (kind === 'list') list.update(index, recipe);
    else if (name !== 'a') map.update(row.id, recipe);
    else {
      map.patch(row.id, { a: value });
      // A patch that repeats a value keeps the earlier write alive.
      if (row.a === value) model.replay().get(`${row.id}.a`).requests?.push(request);
    }
    return row[name] === value ? undefined : [row.id, name, value];
  }

  function commit(step, request) {
    const label = `write ${model.log.length}`;
    const meta = { label, undoable: step.isTracked };
    const work = () => {
      const [id, name, value] = write(step, request) ?? [];
      if (!name) return;
      model.log.push({ name: `${id}.${name}`, write: { value, requests: [request] } });
      latest.set(label, model.log.at(-1));
    };
    if (request) request.settled = optimistic(store, work, () => request.promise, meta);
    else store.transact(work, meta);
  }

  function travel(direction) {
    const { status, label } = history[direction]();
    if (status === 'done') {
      const step = latest.get(label);
      const present = model.replay().get(step.name);
      // Failures may leave a step that changes nothing. It then keeps what others have written since.
      const isIdle =
        step.before?.value === step.after?.value && present?.value !== step.after?.value;
      model.log.push(isIdle ? {} : { name: step.name, takesBack: step });
      latest.set(label, model.log.at(-1));
    }
    return status;
  }

  async function answer(index, hasFailed) {
    const [request] = requests.splice(index, 1);
    if (hasFailed) request.reject(failure);
    else request.resolve('saved');
    request.hasFailed = hasFailed;
    expect(await request.settled.catch((error) => error)).toBe(hasFailed ? failure : 'saved');
  }

  async function play(step) {
    const { action, x } = step;
    let status = null;
    if (action === 'request') {
      requests.push(deferred());
      commit(step, requests.at(-1));
    } else if (action === 'write') commit(step);
    else if (action === 'undo' || action === 'redo') status = travel(action);
    else if (requests.length > 0) await answer(x % requests.length, action === 'fail');
    expect(app.state()).toEqual(model.state());
    return status;
  }

  return { play, requests };
}

const programs = (isTracked) =>
  fc.constantFrom(['map'], ['list'], KINDS).chain((kinds) =>
    fc.array(
      fc.record({
        action: fc.constantFrom(
          ...['request', 'request', 'request', 'write', 'write'],
          ...['fail', 'fail', 'succeed', 'undo', 'undo', 'redo'],
        ),
        type: fc.constantFrom('a', 'a', 'a', 'b', 'c', 'add', 'remove', 'move'),
        kind: fc.constantFrom(...kinds),
        x: fc.nat(11),
        y: fc.nat(11),
        isTracked,
        network: fc.nat(5),
      }),
      { maxLength: 50, size: 'max' },
    ),
  );

/** Plays the program, ends every request, and then undoes and redoes all. Returns every status. */
async function playThrough(app, program, between) {
  const { play, requests } = createGame(app);
  const statuses = new Set();
  for (const step of program) {
    statuses.add(await play(step));
    await between?.(step);
  }
  for (let x = 0; requests.length > 0; x++) await play({ action: x % 3 ? 'fail' : 'succeed', x });
  while (app.history.snapshot().canUndo) statuses.add(await play({ action: 'undo' }));
  const undone = { state: app.state(), isDirty: app.history.dirty.snapshot() };
  while (app.history.snapshot().canRedo) statuses.add(await play({ action: 'redo' }));
  return { hasConflict: statuses.has('conflict'), undone };
}

const AT_START = { hasConflict: false, undone: { state: createApp().state(), isDirty: false } };

beforeEach(holdSlices);

test('with every write tracked, nothing conflicts and undoing all leads back to the start', async () => {
  const errors = captureErrors();
  await fc.assert(
    fc.asyncProperty(programs(fc.constant(true)), async (program) => {
      expect(await playThrough(createApp(), program)).toEqual(AT_START);
    }),
  );
  expect(errors()).toEqual([]);
});

test('with untracked writes and requests among them', async () => {
  const errors = captureErrors();
  await fc.assert(
    fc.asyncProperty(programs(fc.boolean()), async (program) => {
      await playThrough(createApp(), program);
    }),
  );
  expect(errors()).toEqual([]);
});

test('on an optimistic replica, whenever the writer confirms', async () => {
  const errors = captureErrors();
  await fc.assert(
    fc.asyncProperty(programs(fc.constant(true)), async (program) => {
      const [writer, app] = [createApp(), createApp()];
      const noise = createList(writer.store, 'noise');
      createList(app.store, 'noise');
      const client = await clientOf(writer, { app });
      const outcome = await playThrough(app, program, async ({ network }) => {
        await turn();
        // News about another collection makes the replica take its pending writes back and redo them.
        if (network === 0) noise.push(0);
        if (network < 4) (network % 2 ? client.up : client.down).deliver();
      });
      await client.sync();
      expect([outcome, client.refused, writer.state()]).toEqual([AT_START, [], app.state()]);
    }),
  );
  expect(errors()).toEqual([]);
});

test('each key ends at the latest set or delete that did not fail, even if it is reused', async () => {
  captureErrors();
  const writes = fc.record({
    key: fc.nat(1),
    value: fc.option(fc.nat(2), { nil: undefined, freq: 2 }),
    fate: fc.constantFrom('ordinary', 'succeed', 'fail', 'fail'),
    endsAfter: fc.nat(6),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(writes, { maxLength: 12, size: 'max' }), async (program) => {
      const store = createStore();
      const [map, model] = [
        createMap(store, 'map', { initial: [[0, { value: 2 }]] }),
        new Map([[0, { value: 2 }]]),
      ];
      const apply = (to, { key, value }) =>
        value === undefined ? to.delete(key) : to.set(key, { value });
      const ends = range(20).map(() => []);
      for (const [now, due] of ends.entries()) {
        const write = program[now];
        if (write && write.fate !== 'fail') apply(model, write);
        if (write?.fate === 'ordinary') apply(map, write);
        else if (write) {
          const { promise, resolve, reject } = deferred();
          const settled = optimistic(
            store,
            () => apply(map, write),
            () => promise,
          );
          ends[now + write.endsAfter].push([write.fate === 'fail' ? reject : resolve, settled]);
        }
        for (const [end, settled] of due) {
          end();
          await Promise.allSettled([settled]);
        }
      }
      expect(new Map(map)).toEqual(model);
    }),
  );
});
