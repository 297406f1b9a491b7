/** Keeps order books from an exchange's feed in sorted maps, and checks each against its checksum. */
import { crc32 } from 'node:zlib';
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
    const tooDeep = between(side.cursor(Math.min(depth, side.size)), side.cursor(side.size));
    for (const [price] of tooDeep) side.delete(price);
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

/** Throws if the book does not match the message's checksum. Returns whether there was one. */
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
  const header = ['Pair', 'Best bid', 'Best ask', 'Levels'];
  for (const [pair = '', bid = '', ask = '', levels] of [header, ...rows]) {
    console.log(`${pair.padEnd(11)}${bid.padEnd(32)}${ask.padEnd(32)}${levels}`);
  }
}

await forEachInput('npm run order-book -- <kraken-book.log | kraken-book.log.gz>', (path) => {
  const store = createStore();
  const books = new Map<string, Book>();
  let matched = 0;
  for (const message of parseFeed(readText(path))) {
    const book = books.get(message.pair) ?? createBook(store, message.pair);
    books.set(message.pair, book);
    // Each message is one commit, so that a subscriber never sees half of an update.
    store.transact(() => applyMessage(book, message), { origin: 'exchange', undoable: false });
    if (verify(book, message)) matched++;
  }
  if (books.size === 0) throw new InputError('has no line of the form <seconds>: [channel, …]');
  printBooks([...books.values()]);
  console.log(`\nAll ${matched.toLocaleString('en-US')} checksums match.`);
});
