/** Times one update under a filter, a sort and the top 50, and checks the page against an array. */
import assert from 'node:assert';
import { createMap, createStore, view } from 'tidelog';
import { seededRandom } from '../examples/random.js';

const ROWS = 100_000;
const UPDATES = 100_000;
const ROUNDS = 5;

interface Row {
  readonly score: number;
  readonly isOpen: boolean;
}

const random = seededRandom();
const anyRow = (): Row => ({ score: random(1e9), isOpen: random(2) === 0 });

function measure(name: string, isViewed: boolean): void {
  const initial = Array.from({ length: ROWS }, (_, key): [number, Row] => [key, anyRow()]);
  const rows = createMap(createStore(), 'rows', { initial });
  let page: Iterable<Row> = [];
  const top = view(rows)
    .filter(({ isOpen }) => isOpen)
    .sortBy(({ score }) => score)
    .slice(0, 50);
  if (isViewed) {
    top.subscribe((snapshot) => {
      page = snapshot;
    });
  }

  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    for (let count = 0; count < UPDATES; count++) rows.set(random(ROWS), anyRow());
    return ((performance.now() - start) * 1000) / UPDATES;
  }).sort((a, b) => a - b);

  const expected = [...rows.values()]
    .filter(({ isOpen }) => isOpen)
    .sort((a, b) => a.score - b.score);
  assert.deepStrictEqual([...(isViewed ? page : top.snapshot())], expected.slice(0, 50));
  const [least, median, most] = [0, ROUNDS >> 1, ROUNDS - 1].map((index) =>
    times[index]?.toFixed(1),
  );
  console.log(`${name}: ${median} µs an update (${least} to ${most})`);
}

measure('With the view subscribed', true);
measure('With no subscriber', false);
