/** Applies an editing trace to a list, one transaction for each recorded one, and checks the end. */
import { createList, createStore, type ListCollection } from 'tidelog';
import { forEachInput, InputError } from '../examples/input.js';
import { readTrace, type Trace } from './trace.js';

function applyPatch(
  text: ListCollection<string>,
  [position, deleteCount, inserted]: Trace['txns'][number]['patches'][number],
  number: number,
): void {
  if (position + deleteCount > text.size) {
    throw new InputError(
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
    throw new InputError(`does not end in its endContent: they differ at position ${position}`);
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

await forEachInput('npm run replay -- <trace.json | trace.json.gz> ...', (path) =>
  replay(readTrace(path)),
);
