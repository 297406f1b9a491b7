import fc from 'fast-check';
import { BehaviorSubject } from 'rxjs';
import { createHistory, createValue, view } from 'tidelog';
import { expect, test } from 'vitest';
import { replay } from '../support/checker.js';
import { record } from '../support/helpers.js';
import { createWorld, programsOf } from '../support/world.js';

/** A small number from whatever a link of a chain gives. */
function score(value) {
  if (Array.isArray(value)) return score(value[0]) + score(value[1]);
  return typeof value === 'object' ? value.rank + (value.mine ?? 0) : (value ?? 0);
}

const tests = [(v) => score(v) % 2 === 0, (v, k) => score(v) > 1 && k !== 3, () => true];
const compares = [
  (a, b) => score(a) - score(b),
  (a, b) => (score(b) % 3) - (score(a) % 3),
  () => 0,
];
const windows = [[0, 3], [2, 5], [-3], [1, -1], [4, 2], [6, 9], [-4, 4], []];
const pick = (options, n) => options[n % options.length];
const sorted = (pairs, compare) => pairs.toSorted(([, a], [, b]) => compare(a, b));
const mapped = (pairs, convert) => pairs.map(([k, v]) => [k, convert(v, k)]);
const converts = [
  (v) => score(v) % 3,
  (v) => ({ rank: score(v) }),
  (v, k) => score(v) + (Number.isInteger(k) ? k : 0),
];

const spreads = [
  (v) => Array.from({ length: score(v) % 4 }, (_, offset) => (score(v) + offset) % 3),
  (v) => (score(v) % 2 ? v : [v, score(v)]),
];
/** Keys of groups, which are equal if their JSON is. */
const groupKeys = [(n) => n % 3, (n) => n, (n) => [n % 2, [`${n % 3}`]], (n) => new Date(n % 4)];
const keyOf = (n) => (value) => pick(groupKeys, n)(score(value));

/** `[key, pairs]` for each group. */
function grouped(pairs, n) {
  const groups = new Map();
  for (const pair of pairs) {
    const key = keyOf(n)(pair[1]);
    const text = JSON.stringify(key);
    groups.set(text, [key, [...(groups.get(text)?.[1] ?? []), pair]]);
  }
  return [...groups.values()];
}
const membersOf = (pairs, n, key) =>
  pairs.filter(([, value]) => JSON.stringify(keyOf(n)(value)) === JSON.stringify(key));

const oddScore = (value) => (score(value) % 2 ? score(value) : null);
const describeAll = (all) => ({
  rank: all.count(),
  mine: all.sum(score),
  mean: all.average(score),
  low: all.min(oddScore),
  high: all.max(score),
});
function recordOf(values) {
  const scores = values.map(score).sort((a, b) => a - b);
  const sum = scores.reduce((total, one) => total + one, 0);
  const mean = scores.length > 0 ? sum / scores.length : undefined;
  return { rank: scores.length, mine: sum, mean, low: scores.find(oddScore), high: scores.at(-1) };
}
const recordsOf = (pairs, n) =>
  grouped(pairs, n).map(([key, own]) => [key, recordOf(own.map(([, value]) => value))]);

/** Each link on a view, and on plain `[key, value]` pairs. `live` holds the changing arguments. */
const links = {
  filter: [
    (v, n) => v.filter(pick(tests, n)),
    (p, n) => p.filter(([k, v]) => pick(tests, n)(v, k)),
  ],
  liveFilter: [
    (v, _, live) => v.filter(live.test),
    (p, _, live) => p.filter(([k, v]) => live.test.get()(v, k)),
  ],
  map: [(v, n) => v.map(pick(converts, n)), (p, n) => mapped(p, pick(converts, n))],
  sort: [(v, n) => v.sort(pick(compares, n)), (p, n) => sorted(p, pick(compares, n))],
  liveSort: [(v, _, live) => v.sort(live.compare), (p, _, live) => sorted(p, live.compare.value)],
  sortBy: [
    (v, n) => v.sortBy((item) => score(item) % 4, { descending: n % 2 === 1 }),
    (p, n) => sorted(p, (a, b) => (n % 2 ? -1 : 1) * ((score(a) % 4) - (score(b) % 4))),
  ],
  slice: [(v, n) => v.slice(...pick(windows, n)), (p, n) => p.slice(...pick(windows, n))],
  liveSlice: [(v, _, live) => v.slice(live.window), (p, _, live) => p.slice(...live.window.value)],
  join: [
    (v, n, live) => v.join(pick(live.maps, n), (item) => score(item) % 6),
    (p, n, live) => mapped(p, (item) => [item, pick(live.maps, n).get(score(item) % 6)]),
  ],
  sortByCompare: [
    (v, n) => v.sortBy(oddScore, { compare: (a, b) => (a % 3) - (b % 3), descending: n % 2 === 1 }),
    (p, n) => {
      const rank = (item) => (oddScore(item) === null ? 9 : (n % 2 ? -1 : 1) * (score(item) % 3));
      return sorted(p, (a, b) => rank(a) - rank(b));
    },
  ],
  flatMap: [
    (v, n) => v.flatMap(pick(spreads, n)),
    (p, n) => p.flatMap(([k, v]) => [v].flatMap(pick(spreads, n)).map((one) => [k, one])),
  ],
  distinct: [(v, n) => v.distinct(keyOf(n)), (p, n) => grouped(p, n).map(([, [first]]) => first)],
  concat: [
    (v, n, live) => v.concat(n % 2 ? v.slice(1) : view(live.maps[0])),
    (p, n, live) => p.concat(n % 2 ? p.slice(1) : live.maps[0].toArray()),
  ],
  of: [
    (v, n) => v.groupBy(keyOf(n)).of(pick(groupKeys, n)(n >> 2)),
    (p, n) => membersOf(p, n, pick(groupKeys, n)(n >> 2)),
  ],
  aggregate: [(v, n) => v.groupBy(keyOf(n)).aggregate(describeAll), recordsOf],
  joinAggregate: [
    (v, n) => v.join(v.slice(1).groupBy(keyOf(n)).aggregate(describeAll), keyOf(n)),
    (p, n) =>
      mapped(p, (item) => [item, recordsOf(membersOf(p.slice(1), n, keyOf(n)(item)), n)[0]?.[1]]),
  ],
  // One grouping with several readers, which are not all read at the same time.
  sharedGroups: [
    (v, n) => {
      const groups = v.groupBy(keyOf(n));
      const [a, b] = [0, 1].map((key) => groups.of(pick(groupKeys, n)(key)));
      if (n > 11) groups.of(pick(groupKeys, n)(2)).subscribe(() => undefined);
      return a.concat(groups.aggregate(describeAll)).concat(b);
    },
    (p, n) => {
      const [a, b] = [0, 1].map((key) => membersOf(p, n, pick(groupKeys, n)(key)));
      return [...a, ...recordsOf(p, n), ...b];
    },
  ],
};

/** What can be read at the end of a chain, and what it should equal. */
const ends = [
  [(v) => v, (snapshot) => snapshot.toArray(), (values) => values],
  [(v) => v.count(), (n) => n, (values) => values.length],
  [(v) => v.sum(score), (n) => n, (values) => values.reduce((sum, v) => sum + score(v), 0)],
  [(v) => v.aggregate(describeAll), (record) => record, recordOf],
  [
    (v) => v.groupBy(score),
    (groups) => Array.from(groups, ([key, list]) => [key, list.toArray()]),
    (values) =>
      [...new Set(values.map(score))].map((key) => [key, values.filter((v) => score(v) === key)]),
  ],
];

const programs = programsOf((calls) =>
  fc.record({
    action: fc.oneof(
      calls,
      calls,
      calls,
      fc.constantFrom('undo', 'redo', 'argument', 'toggle', 'bulk'),
    ),
    n: fc.nat(23),
    reads: fc.nat(7),
  }),
);
const chains = fc.array(fc.tuple(fc.constantFrom(...Object.keys(links)), fc.nat(23)), {
  maxLength: 4,
});

test('every link of a random chain equals the same on a plain array, subscribed or pulled', () => {
  fc.assert(
    fc.property(
      programs,
      chains,
      fc.constantFrom(1, 3, 1000),
      fc.boolean(),
      (program, chain, retain, startsLive) => {
        const { store, collections, transact } = createWorld({ retain });
        const history = createHistory(store);
        const live = {
          test: createValue(store, 'test', { initial: tests[0] }),
          compare: new BehaviorSubject(compares[0]),
          window: new BehaviorSubject(windows[0]),
          maps: [collections.map, collections.sorted],
        };
        const first = program.find(({ action }) => Array.isArray(action))?.action[0][0] ?? 'list';
        const source =
          Object.values(collections).find(({ name }) => first.startsWith(name)) ?? collections.list;
        const pairs = source === collections.value ? [[undefined, source.get()]] : [];
        source.changes$.subscribe(({ changes }) => {
          for (const change of changes) replay(pairs, change);
        });

        const stages = [{ view: view(source), expected: () => pairs }];
        for (const [name, n] of chain) {
          const last = stages.at(-1);
          stages.push({
            view: links[name][0](last.view, n, live),
            expected: () => links[name][1](last.expected(), n, live),
          });
        }
        const probes = stages.flatMap((stage) => ends.map((end) => new Probe(stage, end)));
        if (startsLive) for (const probe of probes) probe.toggle();

        const actions = {
          undo: () => history.undo(),
          redo: () => history.redo(),
          argument: (n) =>
            [
              () => live.test.set(pick(tests, n >> 2)),
              () => live.compare.next(pick(compares, n >> 2)),
              () => live.window.next(pick(windows, n)),
            ][n % 3](),
          toggle: (n) => {
            for (const probe of probes.filter((_, index) => index % 4 === n % 4)) probe.toggle();
          },
          bulk: (n) =>
            collections.list.insertAll(
              0,
              Array.from({ length: n * 4 }, (_, rank) => ({ rank })),
            ),
        };
        for (const { action, n, reads } of program) {
          if (Array.isArray(action)) transact(action);
          else actions[action](n);
          for (const [index, probe] of probes.entries()) probe.check(index % 5 === reads);
        }
        for (const probe of probes) probe.check(true);
      },
    ),
  );
});

class Probe {
  constructor(stage, [create, read, expected]) {
    this.stage = stage;
    this.source = create(stage.view);
    this.read = read;
    this.expected = () => expected(stage.expected().map(([, value]) => value));
  }

  toggle() {
    if (this.emitted) {
      for (const records of [this.emitted, this.changeSets]) records?.stop();
      this.emitted = undefined;
      return;
    }
    this.emitted = record(this.source.snapshot$);
    this.changeSets = this.source.changes$ && record(this.source.changes$);
    this.mirror = [...this.stage.expected()];
  }

  check(pulls) {
    if (pulls) expect(this.read(this.source.snapshot())).toEqual(this.expected());
    if (!this.emitted) return;
    const [before, after, ...more] = this.emitted.values.splice(0);
    this.emitted.values.push(after ?? before);
    expect([this.read(after ?? before), more]).toEqual([this.expected(), []]);
    if (after instanceof Object && this.changeSets) {
      expect(after.size !== before.size || [...after].some((v, at) => v !== before.at(at))).toBe(
        true,
      );
    }
    for (const { changes, snapshot } of this.changeSets?.values.splice(0) ?? []) {
      for (const change of changes) replay(this.mirror, change);
      expect(snapshot).toBe(after ?? before);
    }
    if (this.changeSets) expect(this.mirror).toEqual(this.stage.expected());
  }
}
