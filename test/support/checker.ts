/**
 * The one model test for every kind of collection.
 *
 * A kind gives two collections, a plain model of each, and its writes. A write has the arguments to
 * generate, their names if it has a message, and what it does to the models. The checker runs
 * random programs of calls, messages and transactions on both, and compares everything. A write
 * that `shuffles` may commit and yet leave equal items everywhere.
 */
import fc from 'fast-check';
import { createStore, TidelogError } from 'tidelog';
import { expect } from 'vitest';
import { failure, record } from './helpers.js';

/** Stands for the other collection, in the arguments of a write. */
export const OTHER = Symbol('the other collection');

/** What a model throws where the collection must give an error with this code. */
export class Refusal {
  constructor(code) {
    this.code = code;
  }
}

const NAMES = ['left', 'right'];

export async function checkKind(kind) {
  const programs = fc.array(stepsOf(kind), { maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(fc.tuple(kind.initial, kind.initial), programs, async (initials, program) => {
      const trial = new Trial(kind, initials);
      for (const step of program) await trial.check(step);
      trial.checkPast();
    }),
  );
}

function stepsOf({ writes }) {
  const callsOf = (types) =>
    fc.oneof(
      ...types.map((type) => ({
        weight: writes[type].weight ?? 4,
        arbitrary: fc.record({
          side: fc.nat(1),
          type: fc.constant(type),
          args: fc.tuple(...writes[type].args),
        }),
      })),
    );
  const call = callsOf(Object.keys(writes));
  const sendable = callsOf(Object.keys(writes).filter((type) => writes[type].fields));
  const transactionOf = (inner) =>
    fc.record({ steps: fc.array(inner, { maxLength: 6 }), fails: fc.boolean() });
  const peek = fc.constant({ peek: true });
  const nested = transactionOf(fc.oneof(call, call, peek));
  return fc.oneof(
    call,
    fc.record({ message: sendable }),
    fc.record({ batch: fc.array(sendable, { maxLength: 4 }) }),
    transactionOf(fc.oneof(call, call, peek, nested)),
    fc.record({ onCopies: transactionOf(fc.oneof(call, call, peek)) }),
  );
}

function outcomeOf(action) {
  try {
    return { result: action() };
  } catch (error) {
    return refusalOf(error);
  }
}

function refusalOf(error) {
  if (error instanceof TidelogError || error instanceof Refusal) return { code: error.code };
  if (error === failure) return { code: 'on purpose' };
  throw error;
}

/** Applies a change to plain `[key, value]` pairs, and checks what it says of the state before. */
export function replay(pairs, change) {
  const index = change.type === 'move' ? change.from : change.index;
  expect(index).toBeGreaterThanOrEqual(0);
  expect(index).toBeLessThan(pairs.length + (change.type === 'add' ? 1 : 0));
  if (change.type !== 'add') {
    const before = change.type === 'move' ? change.value : change.previous;
    expect(pairs.splice(index, 1)).toEqual([[change.key, before]]);
  }
  if (change.type === 'move') expect(change.to).toBeLessThanOrEqual(pairs.length);
  if (change.type !== 'remove') pairs.splice(change.to ?? index, 0, [change.key, change.value]);
}

class Trial {
  constructor(kind, initials) {
    this.kind = kind;
    this.store = createStore();
    this.collections = NAMES.map((name, side) => kind.create(this.store, name, initials[side]));
    this.models = initials.map(kind.model);
    this.commits = record(this.store.commits$).values;
    this.changeSets = this.collections.map(({ changes$ }) => record(changes$).values);
    this.emitted = this.collections.map(({ snapshot$ }) => record(snapshot$).values);
    this.mirrors = this.content();
    this.byVersion = [this.models.map(kind.copy)];
    this.held = [];
  }

  content() {
    return this.models.map(this.kind.pairsOfModel);
  }

  async check(step) {
    const before = this.content();
    const { version } = this.store;
    await this.run(step);
    this.peek();

    const commits = this.commits.splice(0);
    expect(this.store.version).toBe(version + commits.length);
    expect(commits.length).toBeLessThanOrEqual(1);
    // One write that leaves plain values as they were is a no-op. Several may cancel out.
    const single = this.kind.writes[(step.message ?? step).type];
    if (single && !single.shuffles && commits.length > 0)
      expect(this.content()).not.toEqual(before);
    if (commits.length > 0) this.byVersion.push(this.models.map(this.kind.copy));

    this.collections.forEach((collection, side) => {
      const changes = (commits[0]?.changes ?? [])
        .filter((change) => change.collection === NAMES[side])
        .map(({ collection: _, ...change }) => change);
      for (const change of changes) replay(this.mirrors[side], change);
      const snapshot = collection.snapshot();
      expect(this.changeSets[side].splice(0)).toEqual(
        changes.length > 0 ? [{ version: version + 1, changes, snapshot }] : [],
      );
      expect(this.emitted[side].at(-1)).toBe(snapshot);
    });
    expect(this.mirrors).toEqual(this.content());
  }

  async run(step) {
    if (step.onCopies) return this.runOnCopies(step.onCopies);
    if (!step.message && !step.batch) return this.runNow(step);
    const calls = step.batch ?? [step.message];
    const expected = outcomeOf(() => {
      const results = this.atomically(() => calls.map((call) => this.callModel(call)));
      return step.batch ? results : results[0];
    });
    const messages = calls.map((call) => this.messageOf(call));
    const sent = step.batch
      ? this.store.send(messages)
      : this.collections[step.message.side].send(messages[0]);
    expect(await sent.then((result) => ({ result }), refusalOf)).toEqual(expected);
  }

  async runOnCopies({ steps, fails }) {
    const { collections } = this;
    const saved = this.models.map(this.kind.copy);
    const work = (tx) => {
      this.collections = collections.map(tx.use);
      for (const step of steps) this.runNow(step);
      if (fails) throw failure;
    };
    const outcome = await this.store.transactAsync(work).then(() => ({}), refusalOf);
    expect(outcome.code).toBe(fails ? 'on purpose' : undefined);
    this.collections = collections;
    if (fails) this.models = saved;
  }

  runNow(step) {
    if (step.peek) return this.peek();
    if (step.steps) {
      const work = () => {
        for (const inner of step.steps) this.runNow(inner);
        if (step.fails) throw failure;
      };
      const outcome = outcomeOf(() => this.atomically(() => this.store.transact(work)));
      return expect(outcome.code).toBe(step.fails ? 'on purpose' : undefined);
    }
    const { side, type } = step;
    const args = step.args.map((arg) => (arg === OTHER ? this.collections[1 - side] : arg));
    const expected = outcomeOf(() => this.atomically(() => this.callModel(step)));
    const spread = this.kind.writes[type].spreads ? [...args.slice(0, -1), ...args.at(-1)] : args;
    expect(outcomeOf(() => this.collections[side][type](...spread))).toEqual(expected);
  }

  callModel({ side, type, args }) {
    const modelArgs = args.map((arg) => (arg === OTHER ? this.models[1 - side] : arg));
    return this.kind.writes[type].model(this.models[side], ...modelArgs);
  }

  messageOf({ side, type, args }) {
    const fields = this.kind.writes[type].fields.map((name, position) => [
      name,
      args[position] === OTHER ? NAMES[1 - side] : args[position],
    ]);
    return { collection: NAMES[side], type, ...Object.fromEntries(fields) };
  }

  atomically(work) {
    const saved = this.models.map(this.kind.copy);
    try {
      return work();
    } catch (error) {
      this.models = saved;
      throw error;
    }
  }

  /** Reads everything, and holds the snapshots to read them again at the end. */
  peek() {
    this.collections.forEach((collection, side) => {
      this.kind.checkReads(collection, this.models[side]);
      this.held.push({ snapshot: collection.snapshot(), model: this.kind.copy(this.models[side]) });
    });
  }

  checkPast() {
    for (const { snapshot, model } of this.held) this.kind.checkSnapshot(snapshot, model);
    this.byVersion.forEach((models, version) => {
      this.collections.forEach((collection, side) => {
        this.kind.checkSnapshot(collection.snapshotAt(version), models[side]);
      });
    });
  }
}

/** Checks the reads that every iterable kind has against what iteration should give. */
export function checkItems(reader, items) {
  const indexes = [0, 1, 40, -1, 1.5, Number.NaN, 999, -999];
  const walked = [];
  for (let cursor = reader.cursor(); !cursor.atEnd; cursor = cursor.advance())
    walked.push(cursor.value);
  expect({
    size: reader.size,
    lists: [[...reader], reader.toArray(), walked],
    at: indexes.map((index) => reader.at(index)),
  }).toEqual({
    size: items.length,
    lists: [items, items, items],
    at: indexes.map((index) => items.at(index)),
  });
}
