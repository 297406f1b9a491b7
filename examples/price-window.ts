/**
 * Keeps live figures for each pair of an exchange's feed, over the prices quoted in the last few
 * seconds. After every message it checks them against a plain recomputation.
 */
import { deepStrictEqual } from 'node:assert';
import { createQueue, createStore, view } from 'tidelog';
import { forEachInput, InputError, readText } from './input.js';
import { type BookMessage, parseFeed } from './kraken-feed.js';

const WINDOW_SECONDS = 5;
/**
 * Multiplied by this, any price in the range below is an integer, so bigints can add prices
 * exactly.
 */
const SCALE = 2 ** 200;
const [MIN_PRICE, MAX_PRICE] = [1e-30, 1e30];

interface Quote {
  readonly pair: string;
  readonly price: number;
  readonly time: number;
}

/** The quotes of one message, and the time at which the window now ends. */
interface Tick {
  readonly now: number;
  readonly quotes: readonly Quote[];
}

interface Figures {
  readonly count: number;
  readonly average: number | undefined;
  readonly least: number | undefined;
  readonly greatest: number | undefined;
}

const priceOf = ({ price }: Quote): number => price;
const isRecent = ({ time }: Quote, now: number): boolean => time > now - WINDOW_SECONDS;
const isUpdate = ({ payloads }: BookMessage): boolean => payloads.some(({ a, b }) => a ?? b);

/** The recorder's clock may be set back, but the window only moves forward. */
function tickOf({ line, time, pair, payloads }: BookMessage, previousTime: number): Tick {
  if (!Number.isFinite(time)) throw new InputError(`has no time in seconds on line ${line}`);
  const now = Math.max(previousTime, time);
  const quotes = payloads
    .flatMap(({ a = [], b = [] }) => [...a, ...b])
    // A volume of zero withdraws a price.
    .filter(([, volume]) => Number(volume) > 0)
    .map(([price]) => ({ pair, price: Number(price), time: now }));
  if (quotes.some(({ price }) => price < MIN_PRICE || price > MAX_PRICE)) {
    throw new InputError(`has a price outside ${MIN_PRICE} to ${MAX_PRICE} on line ${line}`);
  }
  return { now, quotes };
}

function createWindow(): { slide(tick: Tick): void; figures: ReadonlyMap<string, Figures> } {
  const store = createStore();
  const recent = createQueue<Quote>(store, 'recent');
  const byPair = view(recent)
    .groupBy(({ pair }) => pair)
    .aggregate((group) => ({
      count: group.count(),
      average: group.average(priceOf),
      least: group.min(priceOf),
      greatest: group.max(priceOf),
    }));

  // The table is updated only by the rows that change, as a screen would be.
  const table = new Map<string, Figures>();
  byPair.changes$.subscribe(({ changes }) => {
    for (const change of changes) {
      if (change.type === 'remove') table.delete(change.key);
      else table.set(change.key, change.value);
    }
  });

  function slide({ now, quotes }: Tick): void {
    store.transact(() => {
      while (recent.size > 0 && !isRecent(recent.at(0) as Quote, now)) recent.shift();
      recent.pushAll(quotes);
    });
  }

  return { slide, figures: table };
}

/**
 * A view's average is the exact sum, rounded once, over the count. A loop of `+` would round each
 * time.
 */
function recompute(quotes: readonly Quote[]): Map<string, Figures> {
  const pairs = new Set(quotes.map(({ pair }) => pair));
  return new Map(
    Array.from(pairs, (pair) => {
      const prices = quotes.filter((quote) => quote.pair === pair).map(priceOf);
      const sum = Number(prices.reduce((total, one) => total + BigInt(one * SCALE), 0n)) / SCALE;
      const least = prices.reduce((a, b) => Math.min(a, b));
      const greatest = prices.reduce((a, b) => Math.max(a, b));
      return [pair, { count: prices.length, average: sum / prices.length, least, greatest }];
    }),
  );
}

function print(figures: ReadonlyMap<string, Figures>): void {
  const rows = [...figures]
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([pair, { count, average, least, greatest }]) => [
      pair,
      String(count),
      ...[average, least, greatest].map((price) => price?.toPrecision(7) ?? ''),
    ]);
  console.log(`The last ${WINDOW_SECONDS} seconds\n`);
  const header = ['Pair', 'Quotes', 'Average', 'Least', 'Greatest'];
  for (const [pair = '', ...cells] of [header, ...rows]) {
    console.log(pair.padEnd(10) + cells.map((cell) => cell.padStart(15)).join(''));
  }
}

await forEachInput('npm run price-window -- <kraken-book.log | kraken-book.log.gz>', (path) => {
  const live = createWindow();
  let plain: Quote[] = [];
  let now = -Infinity;
  let checked = 0;
  for (const message of parseFeed(readText(path))) {
    if (!isUpdate(message)) continue;
    const tick = tickOf(message, now);
    now = tick.now;
    live.slide(tick);
    plain = [...plain, ...tick.quotes].filter((quote) => isRecent(quote, now));
    deepStrictEqual(live.figures, recompute(plain));
    checked++;
  }
  if (checked === 0) throw new InputError('has no update of the form <seconds>: [channel, …]');
  print(live.figures);
  console.log(
    `\nThe figures match a recomputation after all ${checked.toLocaleString('en-US')} updates.`,
  );
});
