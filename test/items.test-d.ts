import { Decimal } from 'decimal.js';
import { castDraft, current, type Draft, immerable } from 'immer';
import {
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  type Frozen,
  type ListCollection,
  type MapCollection,
  type Recipe,
  view,
} from 'tidelog';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';

declare function some<T>(): T;
const store = createStore();

class Cart {
  lines: string[] = [];
  total(): number {
    return this.lines.length;
  }
}

class Account {
  readonly #id = '';
  owners = [this.#id];
}

test('class instances are read with their own types', () => {
  const products = createMap(store, 'm', { schema: z.object({ price: z.instanceof(Decimal) }) });
  new Decimal(0).plus(products.update('a', () => {}).price);
  view(products)
    .map(({ price }) => price.times(2))
    .filter((price) => Decimal.max(price, 1).isInteger());
  expectTypeOf(createList<Decimal>(store, 'l').removeAt(0)).toEqualTypeOf<Decimal>();
  const element = createValue<HTMLElement>(store, 'v', { initial: document.body }).get();
  element.hidden = true;
  document.body.append(element);
  // A form has an index signature, which must not pass for that of an object literal.
  some<Frozen<HTMLFormElement>>() satisfies HTMLFormElement;
  expectTypeOf<Frozen<{ cart?: Cart; accounts: Account[]; file: File | null }>>().toEqualTypeOf<{
    readonly cart?: Cart;
    readonly accounts: readonly Account[];
    readonly file: File | null;
  }>();
});

test('plain items stay read-only, even with callbacks', () => {
  interface Toast {
    tags: string[];
    dismiss: () => void;
    retry: () => Promise<void>;
    format: (text: string) => string;
    extra: ReturnType<typeof JSON.parse>;
  }
  expectTypeOf<Frozen<Toast>['tags']>().toEqualTypeOf<readonly string[]>();
  type Literal = { tags: string[]; label(): string };
  expectTypeOf<Frozen<Literal>['tags']>().toEqualTypeOf<readonly string[]>();
  interface Line {
    price: Decimal;
  }
  expectTypeOf<Frozen<Line>>().toEqualTypeOf<{ readonly price: Decimal }>();
});

test('an interface with methods can still be written from read-only parts', () => {
  const cart = { lines: some<readonly string[]>(), total: () => 0 };
  createList<Cart>(store, 'l', { initial: [cart] }).push(cart);
  createMap<string, Cart>(store, 'm', { initial: [['a', cart]] }).patch('a', cart);
  createValue<Cart>(store, 'v', { initial: cart }).update(() => cart);
});

type Json = string | Json[] | { [name: string]: Json };
interface Card {
  tags: string[];
  links?: string[];
  grid: number[][];
  comments: { likes: string[] }[];
  range: [number, number];
  votes: Map<string, number[]>;
  seen: Set<string>;
  data: Json;
}
const cards = createMap<string, Card>(store, 'cards');
const stored = some<Frozen<Card>>();

test('a stored part can be assigned to a draft, in every kind that has recipes', () => {
  cards.update('b', (draft) => {
    draft.tags = stored.tags;
    draft.links = stored.tags;
    draft.grid.push(...stored.grid);
    draft.comments[0] = some<Frozen<Card['comments'][number]>>();
    draft.range = stored.range;
    draft.votes = stored.votes;
    draft.seen = stored.seen;
    draft.data = stored.data;
  });
  cards.update('b', (draft) => ({ ...draft, tags: stored.tags }));
  const copyTags: Recipe<Card> = (draft) => {
    draft.tags = stored.tags;
  };
  cards.upsert('b', stored, copyTags);
  createSortedMap<string, Card>(store, 'm').update('b', copyTags);
  createList<Card>(store, 'l').update(0, copyTags);
  createPriorityQueue<Card>(store, 'p').update(0, copyTags);
  createValue<Card[]>(store, 'v', { initial: [] }).update((draft) => void draft.push(stored));
});

test('a draft is still mutable, and still checked', () => {
  cards.update('b', (draft) => {
    draft satisfies Card;
    draft satisfies Draft<Card>;
    current(draft) satisfies Card;
    draft.tags.sort((a, b) => a.localeCompare(b));
    draft.tags[0] = 'first';
    // biome-ignore lint/suspicious/noAssignInExpressions: applications use this idiom
    (draft.links ??= []).push('link');
    draft.grid.flat() satisfies number[];
    draft.votes.get('a')?.push(1);
    draft.tags = castDraft(stored.tags);
    // @ts-expect-error: the wrong element
    draft.tags.push(1);
    // @ts-expect-error: the wrong array
    draft.tags = stored.grid;
  });
  cards.update('b', (draft) => draft);
  cards.update('b', some<(draft: Card) => void>());
});

test('a draft takes and gives class instances', () => {
  class Counter {
    [immerable] = true;
    readonly count: number = 0;
    plus(by: number): number {
      return this.count + by;
    }
  }
  type Row = { price: Decimal; element: HTMLElement; account: Account; counter: Counter };
  createList<Row>(store, 'l').update(0, (draft) => {
    draft.price = new Decimal(1).plus(draft.price);
    document.body.append(draft.element);
    draft.element = document.body;
    draft.account satisfies Account;
    draft.counter.count++;
  });
});

test('generic code sees drafts as immer types them, and can widen a map', () => {
  interface Box<T> {
    items: T[];
    first: T;
  }
  void (<T>(list: ListCollection<T>, edit: (draft: Draft<T>) => void) => {
    list.update(0, edit);
    list.update(0, (draft) => edit(draft));
  });
  void (<T>(boxes: ListCollection<Box<T>>, item: T) => {
    const box = boxes.update(0, (draft) => void draft.items.push(castDraft(item)));
    box.first satisfies Frozen<T>;
  });
  cards satisfies MapCollection<string, unknown>;
});

test('every kind takes a named item type beside a schema with defaults', () => {
  const schema = z.object({ title: z.string(), tags: z.array(z.string()).default([]) });
  type Issue = z.infer<typeof schema>;
  const issues = createMap<string, Issue>(store, 'issues', { schema });
  expectTypeOf(issues).toEqualTypeOf<MapCollection<string, Issue>>();
  createSortedMap<string, Issue>(store, 'm', { schema, keySchema: z.coerce.string() });
  createList<Issue>(store, 'l', { schema, initial: issues.values() });
  createQueue<Issue>(store, 'q', { schema });
  createSet<Issue>(store, 's', { schema, normalizeKey: ({ title }) => title });
  createMultiset<Issue>(store, 'b', { schema });
  createPriorityQueue<Issue>(store, 'p', {
    schema,
    compare: (a, b) => a.tags.length - b.tags.length,
  });
  createValue<Issue>(store, 'v', { schema, initial: { title: '', tags: [] } });
  createList<number>(store, 'l', { schema: z.coerce.number() });
  createList<Issue, z.input<typeof schema>>(store, 'l', { schema }).push({ title: '' });
  // @ts-expect-error: the schema gives something else
  createList<Issue>(store, 'l', { schema: z.string() });
  // @ts-expect-error: the title is required
  issues.set('a', { tags: [] });
});

test('a store takes types for real classes, and every kind takes transient', () => {
  const own = createStore({
    types: {
      Decimal: { is: Decimal.isDecimal, encode: String, decode: (text) => new Decimal(text) },
    },
  });
  expectTypeOf(createMap<string, File>(own, 'm', { transient: true }).get('a')).toEqualTypeOf<
    File | undefined
  >();
  expectTypeOf(createValue<number>(own, 'v', { transient: true }).get()).toEqualTypeOf<
    number | undefined
  >();
  createList(own, 'l', { schema: z.string(), transient: true });
  // @ts-expect-error: a type needs all three functions
  createStore({ types: { Decimal: { is: Decimal.isDecimal } } });
});
