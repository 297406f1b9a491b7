import { freeze } from 'immer';
import type { Observable } from 'rxjs';
import type { Frozen } from '../collections/frozen.js';
import type { ListSnapshot } from '../collections/list/snapshot.js';
import { MAP_FAMILY } from '../collections/map/messages.js';
import { defaultOrder, orderOf, undefinedLast, unorderedLast } from '../collections/order.js';
import { PublishedSource, type Publisher, type Source } from '../reactive/source.js';
import { actorOf } from '../store/actor.js';
import type { ChangeSet } from '../store/change.js';
import type { Compare } from '../tree/states/sorted.js';
import { invalidArgument } from '../util/errors.js';
import { optionalBoolean, optionalFunction, type Parser, parser } from '../util/shape.js';
import { argumentOf, type Bounds, boundsOf, callbackOf, type Live, testOf } from './arguments.js';
import { GroupMap } from './group-map.js';
import { GroupStreams } from './group-streams.js';
import { Concat } from './operators/concat.js';
import { Copy } from './operators/copy.js';
import { Filter } from './operators/filter.js';
import { Flatten } from './operators/flatten.js';
import { Groups } from './operators/group-by.js';
import { Join } from './operators/join.js';
import { Mapping } from './operators/map.js';
import { Slice } from './operators/slice.js';
import { Sort } from './operators/sort.js';
import { Summaries, type Summary } from './operators/summaries.js';
import { outputOf } from './output.js';
import { computedFrom, type Operator, publisherFor, Stage } from './stage.js';
import { type Callback, type Stream, streamOf } from './stream.js';
import { type Aggregate, type Aggregator, fieldsOf, type Measures, Totals } from './totals.js';

type Test<V, K> = (value: V, key: K) => unknown;

// An alias, for the same reason as `Measure`.
type SortOptions<Key = unknown> = {
  readonly descending?: boolean | undefined;
  /** Orders the keys, in place of the default order. */
  readonly compare?: Compare<NonNullable<Key>> | undefined;
};

const parseSortOptions: Parser<SortOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  descending: optionalBoolean(),
  compare: optionalFunction(),
}));

/**
 * A live list that always equals what the same chain of operators would give on a plain array.
 * Callbacks must be pure, and get the source's key as their second argument. A view needs no
 * disposing.
 */
export class View<V, K = unknown> extends PublishedSource<ListSnapshot<V>> {
  /** What each later commit, or change of an argument, does to this view. */
  readonly changes$: Observable<ChangeSet<K, V, ListSnapshot<V>>>;
  readonly #stream: Stream;

  /** @internal */
  constructor(stream: Stream) {
    const { publisher, changes$ } = outputOf(stream);
    super(publisher as Publisher<ListSnapshot<V>>);
    this.changes$ = changes$ as Observable<ChangeSet<K, V, ListSnapshot<V>>>;
    this.#stream = stream;
  }

  /**
   * Keeps the items that pass. The test may be held by a source or a BehaviorSubject, which the
   * view follows.
   */
  filter(test: Live<Test<V, K>>): View<V, K>;
  filter<Kept extends V>(test: (value: V, key: K) => value is Kept): View<Kept, K>;
  filter(test: Test<V, K> | Live<Test<V, K>>): View<V, K>;
  filter(test: unknown): View<V, K> {
    const argument = argumentOf(test, this.#subject('filter'), testOf);
    const needsCopy = argument.sources.length > 0 && !this.#stream.rows.testAll;
    const input = needsCopy ? new Stage(this.#stream, new Copy()) : this.#stream;
    return new View(new Stage(input, new Filter(argument)));
  }

  /** Converts each item. The results are frozen, as items are. */
  map<Result>(convert: (value: V, key: K) => Result): View<Frozen<Result>, K> {
    return new View(this.#mapped(callbackOf(convert, this.#subject('map'))));
  }

  /** Converts each item, and flattens arrays by one level. Each element has the key of its item. */
  flatMap<Result>(
    convert: (value: V, key: K) => Result | readonly Result[],
  ): View<Frozen<Result>, K> {
    const call = callbackOf(convert, this.#subject('flatMap'));
    const arrays = this.#mapped((value, key) => [call(value, key)].flat());
    return new View(new Stage(arrays, new Flatten()));
  }

  /** Keeps the first item for each key, which by default is the item. Keys compare as those of `groupBy`. */
  distinct(keyOf: (value: V, key: K) => unknown = (value) => value): View<V, K> {
    const groups = new Stage(
      this.#stream,
      new Groups(callbackOf(keyOf, this.#subject('distinct'))),
    );
    const firstMember: Summary = { rowOf: (_, first) => first };
    return new View(new Stage(groups, new Summaries(() => firstMember)));
  }

  /** These rows, and then those of another view of the same store. */
  concat<Other, OtherKey>(other: View<Other, OtherKey>): View<V | Other, K | OtherKey> {
    if (!(other instanceof View) || other.#stream.writer !== this.#stream.writer)
      throw invalidArgument(
        this.#subject('concat'),
        'the argument',
        'a view of the same store',
        other,
      );
    return new View(new Stage(this.#stream, new Concat(other.#stream)));
  }

  /** A stable sort, in the default order if there is no `compare`. */
  sort(compare?: Compare<V> | Live<Compare<V> | undefined>): View<V, K> {
    const prepare = (fn: unknown, subject: string): Compare =>
      fn === undefined ? defaultOrder(subject) : undefinedLast(orderOf(fn as Compare, subject));
    return this.#then(
      new Sort((value) => value, argumentOf(compare, this.#subject('sort'), prepare)),
    );
  }

  /** A stable sort by a key. `null`, `undefined` and `NaN` always go last, and `compare` never gets them. */
  sortBy<Key>(keyOf: (value: V, key: K) => Key, options: SortOptions<Key> = {}): View<V, K> {
    const subject = this.#subject('sortBy');
    const { descending, compare } = parseSortOptions(options, 'Options of sortBy');
    const order = compare
      ? unorderedLast(compare as Compare, subject, descending)
      : defaultOrder(subject, descending);
    return this.#then(new Sort(callbackOf(keyOf, subject), { sources: [], read: () => order }));
  }

  /** Takes indexes as `Array` does. */
  slice(start?: number, end?: number): View<V, K>;
  /** A window that follows `[start, end]`. */
  slice(bounds: Live<Bounds | readonly number[]>): View<V, K>;
  slice(start?: unknown, end?: unknown): View<V, K> {
    const isLive = typeof start === 'object' && !Array.isArray(start) && end === undefined;
    return this.#then(
      new Slice(argumentOf(isLive ? start : [start, end], this.#subject('slice'), boundsOf)),
    );
  }

  /**
   * Pairs each item with its match in a map, a sorted map or a grouped aggregate of the same store.
   * It updates when either side changes.
   */
  join<MapKey, Match>(
    other: { snapshot(): ReadonlyMap<MapKey, Match>; readonly name: string } | View<Match, MapKey>,
    keyOf: (value: V, key: K) => NoInfer<MapKey> | null | undefined,
  ): View<readonly [V, Match | undefined], K> {
    const subject = this.#subject('join');
    const actor = actorOf(other);
    const aggregate = other instanceof View && aggregates.has(other) ? other.#stream : undefined;
    const stream = actor?.behaviour.family === MAP_FAMILY ? streamOf(actor) : aggregate;
    if (stream?.writer !== this.#stream.writer) {
      const expected = `a ${MAP_FAMILY} of the same store, or a grouped aggregate`;
      throw invalidArgument(subject, 'the first argument', expected, other);
    }
    return this.#then(new Join(stream, callbackOf(keyOf, subject)));
  }

  /**
   * Groups the items by key, in the order of first appearance. Dates compare by their time, and
   * arrays by their elements.
   */
  groupBy<Key>(keyOf: (value: V, key: K) => Key): GroupedView<V, K, Key> {
    return new GroupedView(this.#stream, new Groups(callbackOf(keyOf, this.#subject('groupBy'))));
  }

  count(): Source<number> {
    const stream = this.#stream;
    return new PublishedSource(computedFrom(stream, () => stream.rows.size));
  }

  /** The sum of the amounts. It is rounded only once, at the end, so it never drifts. */
  sum(amountOf: (value: V, key: K) => number): Source<number> {
    const describe = (all: Aggregator<V, K>): Measures => ({ sum: all.sum(amountOf) });
    const totals = new Totals(fieldsOf(describe, this.#subject('sum')));
    return new PublishedSource(
      publisherFor(this.#stream, totals, () => totals.record?.sum as number),
    );
  }

  /** One record for all the rows. The callback runs once, to describe it. */
  aggregate<Fields extends Measures>(
    describe: (all: Aggregator<V, K>) => Fields,
  ): Source<Aggregate<Fields>> {
    const totals = new Totals(fieldsOf(describe, this.#subject('aggregate')));
    return new PublishedSource(
      publisherFor(this.#stream, totals, () => totals.record as Aggregate<Fields>),
    );
  }

  #mapped(convert: Callback): Stream {
    const mustFreeze = this.#stream.writer.options.freeze;
    const mapping = new Mapping(
      mustFreeze ? (value, key) => freeze(convert(value, key), true) : convert,
    );
    return new Stage(this.#stream, mapping);
  }

  #subject(operator: string): string {
    return subjectOf(this.#stream, operator);
  }

  #then<Result>(operator: Operator): View<Result, K> {
    return new View(new Stage(this.#stream, operator));
  }
}

/** The views that `join` can read by key. */
const aggregates = /* @__PURE__ */ new WeakSet<object>();

/** A source of a map from each key to its group's items. An untouched group stays the same object. */
export class GroupedView<V, K = unknown, Key = unknown> extends PublishedSource<
  ReadonlyMap<Key, ListSnapshot<V>>
> {
  readonly #stage: Stream;
  readonly #streams: GroupStreams;

  /** @internal */
  constructor(input: Stream, groups: Groups) {
    const [stage, map] = [new Stage(input, groups), new GroupMap(input.writer.log)];
    super(publisherFor(stage, map, () => map.snapshot as ReadonlyMap<Key, ListSnapshot<V>>));
    this.#stage = stage;
    this.#streams = new GroupStreams(stage, groups);
  }

  /** One group's rows, empty while there are none. Writes to other groups cost it nothing. */
  of(key: Key): View<V, K> {
    return new View(this.#streams.streamOf(key));
  }

  /** One record for each group, with the group's key as its key. The callback runs once, to describe it. */
  aggregate<Fields extends Measures>(
    describe: (group: Aggregator<V, K>) => Fields,
  ): View<Aggregate<Fields>, Key> {
    const fields = fieldsOf(describe, subjectOf(this.#stage, 'aggregate'));
    const records = new View<Aggregate<Fields>, Key>(
      new Stage(this.#stage, new Summaries(() => new Totals(fields))),
    );
    aggregates.add(records);
    return records;
  }
}

/** Starts a view of any collection's values. In a multiset those are the counts, keyed by item. */
export function view<K, V>(collection: {
  readonly changes$: Observable<ChangeSet<K, V, unknown>>;
}): View<V, K> {
  if (collection instanceof View) return collection;
  const actor = actorOf(collection);
  if (actor) return new View(streamOf(actor));
  throw invalidArgument('view', 'the argument', 'a collection', collection);
}

function subjectOf({ subject }: Stream, operator: string): string {
  return `${subject}, ${operator} of a view`;
}
