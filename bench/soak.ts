/**
 * `npm run soak`: works on a bounded amount of data, and fails on a wrong result or if the heap
 * grows.
 */
import { parseCount, runCommand, UsageError } from './harness/cli.js';
import { bytesInUse, bytesOfCode } from './harness/trial.js';
import { count } from './report/figures.js';
import { createSoakStore, runRound } from './soak/store.js';

/** Enough operations to fill the log and the history, and for the compiler to settle. */
const WARM_UP = 50_000;
const SAMPLES = 10;
const ALLOWED_GROWTH_MB = 1;

async function soak(operations: number): Promise<void> {
  const store = createSoakStore();
  let done = -WARM_UP;

  /**
   * V8 goes on compiling rare paths for millions of operations, so code is counted apart from data.
   */
  async function heapAfter(target: number): Promise<{ data: number; text: string }> {
    while (done < target) done += await runRound(store);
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
}

await runCommand('Usage: npm run soak -- [the number of operations]', (args) => {
  if (args.length > 1) throw new UsageError('There is only one argument.');
  return soak(parseCount('The number of operations', args[0] ?? '10,000,000'));
});
