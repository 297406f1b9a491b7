/** Applies an editing trace to a list, one transaction for each recorded one, and checks the end. */
import { resolve } from 'node:path';
import { createList, createStore, type ListCollection } from 'tidelog';
import { readTrace, type Trace, TraceError } from './trace.js';

function applyPatch(
  text: ListCollection<string>,
  [position, deleteCount, inserted]: Trace['txns'][number]['patches'][number],
  number: number,
): void {
  if (position + deleteCount > text.size) {
    throw new TraceError(
      `has a patch in txns[${number}] that reaches position ${position + deleteCount} ` +
        `of a text of length ${text.size}`,
    );
  }
  if (deleteCount > 0) text.splice(position, deleteCount);
  if (inserted) text.insertAll(position, inserted);
}

function verify(actual: readonly string[], expected: readonly string[]): void {
  const length = Math.max(actual.length, expected.length);
  for (let position = 0; position < length; position++) {
    if (actual[position] === expected[position]) continue;
    throw new TraceError(`does not end in its endContent: they differ at position ${position}`);
  }
}

function replay(trace: Trace): void {
  const store = createStore();
  const text = createList<string>(store, 'text', { initial: trace.startContent });
  let shown = text.snapshot();
  let emissions = 0;
  text.subscribe((snapshot) => {
    shown = snapshot;
    emissions++;
  });

  const start = performance.now();
  trace.txns.forEach(({ patches }, number) => {
    store.transact(() => {
      for (const patch of patches) applyPatch(text, patch, number);
    });
  });
  const elapsed = performance.now() - start;

  verify(shown.toArray(), Array.from(trace.endContent));
  const count = (amount: number): string => Math.round(amount).toLocaleString('en-US');
  console.log(`Transactions  ${count(trace.txns.length)}`);
  console.log(`Snapshots     ${count(emissions - 1)} delivered, after the first`);
  console.log(`Final text    ${count(shown.size)} characters, verified`);
  console.log(`Time          ${count(elapsed)} ms`);
  console.log(
    `Memory        ${count(process.memoryUsage().heapUsed / 1e6)} MB of heap in use, ` +
      `${count(process.resourceUsage().maxRSS / 1e3)} MB peak resident, the parsed trace included`,
  );
}

const paths = process.argv.slice(2);
if (paths.length === 0) {
  console.error('Usage: npm run replay -- <trace.json | trace.json.gz> ...');
  process.exitCode = 2;
}
for (const path of paths) {
  try {
    // npm runs scripts in the package's folder, and tells where it was called from.
    const trace = readTrace(resolve(process.env.INIT_CWD ?? '.', path));
    if (paths.length > 1) console.log(`\n${path}`);
    replay(trace);
  } catch (error) {
    if (!(error instanceof TraceError)) throw error;
    console.error(`${path} ${error.message}`);
    process.exitCode = 1;
  }
}
