/** Holds 100 entries in a map while fresh keys come and go, and fails if the heap grows. */
import { createMap, createStore } from 'tidelog';

const LIVE = 100;
const KEYS = 5_000_000;
const SAMPLES = 5;
const ALLOWED_GROWTH_MB = 2;

function heapInUse(): number {
  if (!globalThis.gc) throw new Error('Run this with node --expose-gc, as npm run churn does.');
  globalThis.gc();
  return process.memoryUsage().heapUsed / 1e6;
}

const map = createMap<string, number>(createStore(), 'churn');
const heaps: number[] = [];
for (let serial = 1; serial <= KEYS; serial++) {
  map.set(`key ${serial}`, serial);
  map.delete(`key ${serial - LIVE}`);
  if (serial % (KEYS / SAMPLES) === 0) {
    heaps.push(heapInUse());
    const heap = heaps.at(-1)?.toFixed(1);
    console.log(`${serial.toLocaleString('en-US')} keys: ${map.size} entries, ${heap} MB of heap`);
  }
}

const growth = Math.max(...heaps) - Math.min(...heaps);
if (growth > ALLOWED_GROWTH_MB || map.size !== LIVE) {
  console.error(`The heap moved by ${growth.toFixed(1)} MB, and ${map.size} entries are left.`);
  process.exitCode = 1;
}
