import { freeze } from 'immer';
import type { Observable } from 'rxjs';
import type { Frozen } from '../collections/frozen.js';
import type { ListSnapshot } from '../collections/list/snapshot.js';
import { MAP_FAMILY } from '../collections/map/messages.js';
import { defaultOrder, orderOf, undefinedLast } from '../collections/order.js';
import { PublishedSource, type Publisher, type Source } from '../reactive/source.js';
import { actorOf } from '../store/actor.js';
import type { ChangeSet } from '../store/change.js';
import type { Compare } from '../tree/states/sorted.js';
import { invalidArgument } from '../util/errors.js';
import { optionalBoolean, type Parser, parser } from '../util/shape.js';
import { argumentOf, type Live } from './argument.js';
import { amountsOf, type Bounds, boundsOf, callbackOf, testOf } from './callbacks.js';
import { Filter } from './operators/filter.js';
import { Groups } from './operators/group-by.js';
import { Join } from './operators/join.js';
import { Mapping } from './operators/map.js';
import { Slice } from './operators/slice.js';
import { Sort } from './operators/sort.js';
import { Sum } from './operators/sum.js';
import { outputOf } from './output.js';
import { type Computation, reader } from './reader.js';
import { computedFrom, type Operator, Stage } from './stage.js';
import { type Stream, streamOf } from './stream.js';

type Test<V, K> = (value: V, key: K) => unknown;

interface SortOptions {
  readonly descending?: boolean | undefined;
}

const parseSortOptions: Parser<SortOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  descending: optionalBoolean(),
}));

/**
 * A live list that always equals the same chain on a plain array. Callbacks must be pure, and get
 * the source's key second. There is nothing to dispose.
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

  filter(test: Live<Test<V, K>>): View<V, K>;
  filter<Kept extends V>(test: (value: V, key: K) => value is Kept): View<Kept, K>;
  filter(test: Test<V, K> | Live<Test<V, K>>): View<V, K>;
  filter(test: unknown): View<V, K> {
    return this.#then(new Filter(argumentOf(test, this.#subject('filter'), testOf)));
  }

  /** The results are frozen, as items are. */
  map<Result>(convert: (value: V, key: K) => Result): View<Frozen<Result>, K> {
    const call = callbackOf(convert, this.#subject('map'));
    const mustFreeze = this.#stream.writer.options.freeze;
    return this.#then(
      new Mapping(mustFreeze ? (value, key) => freeze(call(value, key), true) : call),
    );
  }

  /** A stable sort, in the default order if there is no `compare`. */
  sort(compare?: Compare<V> | Live<Compare<V> | undefined>): View<V, K> {
    const prepare = (fn: unknown, subject: string): Compare =>
      fn === undefined ? defaultOrder(subject) : undefinedLast(orderOf(fn as Compare, subject));
    return this.#then(
      new Sort((value) => value, argumentOf(compare, this.#subject('sort'), prepare)),
    );
  }

  /** A stable sort by the default order of a key. `null`, `undefined` and `NaN` always go last. */
  sortBy(keyOf: (value: V, key: K) => unknown, options: SortOptions = {}): View<V, K> {
    const { descending } = parseSortOptions(options, 'Options of sortBy');
    const order = defaultOrder(this.#subject('sortBy'), descending);
    return this.#then(
      new Sort(callbackOf(keyOf, this.#subject('sortBy')), { sides: [], read: () => order }),
    );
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

  /** Pairs each item with its match in a map or sorted map of the same store. It follows both. */
  join<MapKey, Match>(
    map: { snapshot(): ReadonlyMap<MapKey, Match>; readonly name: string },
    keyOf: (value: V, key: K) => NoInfer<MapKey> | null | undefined,
  ): View<readonly [V, Match | undefined], K> {
    const actor = actorOf(map);
    if (actor?.behaviour.family !== MAP_FAMILY || actor.writer !== this.#stream.writer) {
      throw invalidArgument(
        this.#subject('join'),
        'the first argument',
        `a ${MAP_FAMILY} of the same store`,
        map,
      );
    }
    return this.#then(new Join(streamOf(actor), callbackOf(keyOf, this.#subject('join'))));
  }

  /** The items by key, in the order of first appearance. An untouched group stays the same object. */
  groupBy<Group>(keyOf: (value: V, key: K) => Group): Source<ReadonlyMap<Group, ListSnapshot<V>>> {
    const groups = new Groups(callbackOf(keyOf, this.#subject('groupBy')), this.#stream.writer.log);
    return sourceOf(
      this.#stream,
      groups,
      () => groups.snapshot as ReadonlyMap<Group, ListSnapshot<V>>,
    );
  }

  count(): Source<number> {
    const stream = this.#stream;
    return new PublishedSource(computedFrom(stream, [], () => stream.rows.size));
  }

  /** Rounded once, at the end, so it never drifts. */
  sum(amountOf: (value: V, key: K) => number): Source<number> {
    const amounts = new Mapping(amountsOf(amountOf, this.#subject('sum')));
    const sum = new Sum();
    return sourceOf(new Stage(this.#stream, amounts), sum, () => sum.total.value);
  }

  #subject(operator: string): string {
    return `${this.#stream.subject}, ${operator} of a view`;
  }

  #then<Result>(operator: Operator): View<Result, K> {
    return new View(new Stage(this.#stream, operator));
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

function sourceOf<T>(stream: Stream, computation: Computation, read: () => T): Source<T> {
  const catchUp = reader(stream, computation);
  return new PublishedSource(
    computedFrom(stream, [], () => {
      catchUp();
      return read();
    }),
  );
}
