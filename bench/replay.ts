/** Applies an editing trace to a list, undoes it and redoes it, and checks the text each time. */
import { createHistory, createList, createStore, type ListCollection } from 'tidelog';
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

function verify(actual: readonly string[], text: string, problem: string): void {
  const expected = Array.from(text);
  const length = Math.max(actual.length, expected.length);
  for (let position = 0; position < length; position++) {
    if (actual[position] === expected[position]) continue;
    throw new InputError(`${problem}: they differ at position ${position}`);
  }
}

const count = (amount: number): string => Math.round(amount).toLocaleString('en-US');

function replay({ startContent, endContent, txns }: Trace): void {
  const store = createStore();
  const text = createList<string>(store, 'text', { initial: startContent });
  const history = createHistory(store, { limit: Infinity });
  let shown = text.snapshot();
  let emissions = 0;
  text.subscribe((snapshot) => {
    shown = snapshot;
    emissions++;
  });

  const phase = (name: string, expected: string, problem: string, work: () => void): void => {
    emissions = 0;
    const start = performance.now();
    work();
    const elapsed = performance.now() - start;
    verify(shown.toArray(), expected, problem);
    console.log(
      `${name.padEnd(8)}${count(elapsed)} ms, ${count(emissions)} snapshots delivered, ` +
        `${count(shown.size)} characters, verified`,
    );
  };

  console.log(`Trace   ${count(txns.length)} transactions`);
  phase('Replay', endContent, 'does not end in its endContent', () => {
    txns.forEach(({ patches }, number) => {
      store.transact(() => {
        for (const patch of patches) applyPatch(text, patch, number);
      });
    });
  });
  phase('Undo', startContent, 'does not undo to its startContent', () => {
    while (history.undo().status === 'done');
  });
  phase('Redo', endContent, 'does not redo to its endContent', () => {
    while (history.redo().status === 'done');
  });
  console.log(
    `Memory  ${count(process.memoryUsage().heapUsed / 1e6)} MB of heap in use, ` +
      `${count(process.resourceUsage().maxRSS / 1e3)} MB peak resident, the parsed trace included`,
  );
}

await forEachInput('npm run replay -- <trace.json | trace.json.gz> ...', (path) =>
  replay(readTrace(path)),
);
