/** Works a store whose live data is bounded, and fails on a wrong result or if the heap grows. */
import { bytesInUse, bytesOfCode } from './harness/heap.js';
import { count } from './report/figures.js';
import { playRound } from './soak/round.js';
import { createWorld } from './soak/world.js';

/** Enough to fill the log and the history, and for the compiler to settle. */
const WARM_UP = 50_000;
const SAMPLES = 10;
const ALLOWED_GROWTH_MB = 1;

const operations = Number((process.argv[2] ?? '10,000,000').replace(/[,_]/g, ''));
if (!Number.isSafeInteger(operations) || operations < 1 || process.argv.length > 3) {
  console.error('Usage: npm run soak -- [the number of operations]');
  process.exit(2);
}

const world = createWorld();
let done = -WARM_UP;

/** V8 goes on compiling rare paths for millions of operations, so code is counted apart from data. */
async function heapAfter(target: number): Promise<{ data: number; text: string }> {
  while (done < target) done += await playRound(world);
  const [all, code] = [bytesInUse() / 1e6, bytesOfCode() / 1e6];
  const data = all - code;
  return { data, text: `${data.toFixed(1)} MB of data, and ${code.toFixed(1)} MB of code` };
}

const baseline = await heapAfter(0);
console.log(`Warmed up: ${baseline.text}`);
let growth = 0;
for (let sample = 1; sample <= SAMPLES; sample++) {
  const { data, text } = await heapAfter((operations * sample) / SAMPLES);
  growth = Math.max(growth, data - baseline.data);
  console.log(`${count(done)} operations, verified: ${text}`);
}

const isFlat = growth <= ALLOWED_GROWTH_MB;
const verdict = `The heap ${isFlat ? 'stayed flat' : 'grew'}`;
console.log(
  `${verdict}: at most ${growth.toFixed(1)} MB more data, of ${ALLOWED_GROWTH_MB} allowed.`,
);
if (!isFlat) process.exitCode = 1;
