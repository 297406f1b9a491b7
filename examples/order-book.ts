/** Keeps order books from an exchange's feed in sorted maps, and checks each against its checksum. */
import { crc32 } from 'node:zlib';
import { count, filter, from, groupBy, lastValueFrom, map, mergeMap } from 'rxjs';
import { createSortedMap, createStore, type SortedMapCollection, type Store } from 'tidelog';
import { between } from 'tidelog/algorithms';
import { forEachInput, InputError, readText } from './input.js';
import { type BookMessage, parseFeed } from './kraken-feed.js';

/** Price levels, best first. */
type Side = SortedMapCollection<number, { price: string; volume: string }>;

interface Book {
  readonly pair: string;
  readonly asks: Side;
  readonly bids: Side;
}

function createBook(store: Store, pair: string): Book {
  const asks: Side = createSortedMap(store, `${pair} asks`);
  const bids: Side = createSortedMap(store, `${pair} bids`, {
    compare: (a: number, b: number) => b - a,
  });
  return { pair, asks, bids };
}

function applyLevels(
  side: Side,
  levels: readonly (readonly [string, string, ...string[]])[] = [],
): void {
  for (const [price, volume] of levels) {
    if (Number(volume) === 0) side.delete(Number(price));
    else side.set(Number(price), { price, volume });
  }
}

function applyMessage({ asks, bids }: Book, { payloads, depth }: BookMessage): void {
  // A whole book comes again after a reconnection.
  if (payloads.some(({ as, bs }) => as ?? bs)) for (const side of [asks, bids]) side.clear();
  for (const { as, bs, a, b } of payloads) {
    applyLevels(asks, as ?? a);
    applyLevels(bids, bs ?? b);
  }
  // The exchange sends no removal for a level that is pushed beyond the depth.
  for (const side of [asks, bids]) {
    for (const [price] of between(
      side.cursor(Math.min(depth, side.size)),
      side.cursor(side.size),
    )) {
      side.delete(price);
    }
  }
}

function checksumOf({ asks, bids }: Book): string {
  const digits = (decimal: string): string => decimal.replace('.', '').replace(/^0+/, '');
  const topTen = [asks, bids].flatMap((side) => [
    ...between(side.cursor(), side.cursor(Math.min(10, side.size))),
  ]);
  return String(
    crc32(topTen.map(([, { price, volume }]) => digits(price) + digits(volume)).join('')),
  );
}

/** Gives whether the message had a checksum. */
function verify(book: Book, { payloads, line }: BookMessage): boolean {
  const expected = payloads.at(-1)?.c;
  if (expected === undefined) return false;
  const actual = checksumOf(book);
  if (actual === expected) return true;
  throw new InputError(
    `has the checksum ${expected} on line ${line}, but the ${book.pair} book gives ${actual}`,
  );
}

function printBooks(books: readonly Book[]): void {
  const best = (side: Side): string => {
    const level = side.at(0)?.[1];
    return level ? `${level.price} × ${level.volume}` : 'none';
  };
  const rows = books.map(({ pair, asks, bids }) => [
    pair,
    best(bids),
    best(asks),
    `${bids.size} + ${asks.size}`,
  ]);
  for (const [pair = '', bid = '', ask = '', levels] of [
    ['Pair', 'Best bid', 'Best ask', 'Levels'],
    ...rows,
  ]) {
    console.log(`${pair.padEnd(11)}${bid.padEnd(32)}${ask.padEnd(32)}${levels}`);
  }
}

await forEachInput('npm run order-book -- <kraken-book.log | kraken-book.log.gz>', async (path) => {
  const store = createStore();
  const books: Book[] = [];
  const checksums$ = from(parseFeed(readText(path))).pipe(
    groupBy(({ pair }) => pair),
    mergeMap((messages$) => {
      const book = createBook(store, messages$.key);
      books.push(book);
      return messages$.pipe(
        map((message) => {
          store.transact(() => applyMessage(book, message), {
            origin: 'exchange',
            undoable: false,
          });
          return verify(book, message);
        }),
      );
    }),
    filter(Boolean),
  );
  const matched = await lastValueFrom(checksums$.pipe(count()));
  if (books.length === 0) throw new InputError('has no line of the form <seconds>: [channel, …]');
  printBooks(books);
  console.log(`\nAll ${matched.toLocaleString('en-US')} checksums match.`);
});
