/**
 * `npm run replay`: applies an editing trace to a list, undoes it and redoes it, and checks the
 * text each time. With --together, two clients type two traces into one list at once.
 */
import { AssertionError } from 'node:assert';
import { forEachInput, InputError } from '../examples/input.js';
import { openEditor } from './contenders/tidelog/undo.js';
import { runCommand, UsageError } from './harness/cli.js';
import { NS_PER_MS, timeSync } from './harness/trial.js';
import { count } from './report/figures.js';
import { type CheckedTrace, replayTogether } from './together.js';
import { editsOf, readTrace, type Trace, verifyText } from './trace.js';

const USAGE = `npm run replay -- <trace.json | trace.json.gz> ...
       npm run replay -- --together <trace> <trace>`;

function replay(trace: Trace): void {
  const { startContent, endContent } = trace;
  const edits = editsOf(trace);
  let emissions = 0;
  const editor = openEditor(startContent, () => {
    emissions++;
  });

  const phase = (name: string, expected: string, problem: string, work: () => void): void => {
    emissions = 0;
    const elapsed = timeSync(work) / NS_PER_MS;
    const characters = editor.characters();
    verifyText(characters, expected, problem);
    console.log(
      `${name.padEnd(8)}${count(elapsed)} ms, ${count(emissions)} snapshots delivered, ` +
        `${count(characters.length)} characters, verified`,
    );
  };

  console.log(`Trace   ${count(edits.length)} transactions`);
  phase('Replay', endContent, 'does not end in its endContent', () => {
    for (const edit of edits) editor.edit(edit);
  });
  phase('Undo', startContent, 'does not undo to its startContent', () => {
    while (editor.undo());
  });
  phase('Redo', endContent, 'does not redo to its endContent', () => {
    while (editor.redo());
  });
  printMemory();
}

function printMemory(): void {
  console.log(
    `Memory  ${count(process.memoryUsage().heapUsed / 1e6)} MB of heap in use, ` +
      `${count(process.resourceUsage().maxRSS / 1e3)} MB peak resident, the parsed trace included`,
  );
}

/** Replays the trace alone first, so that a fault of the file is not blamed on the replicas. */
function readCheckedTrace(path: string): CheckedTrace {
  try {
    const trace = readTrace(path);
    const { startContent, endContent } = trace;
    const edits = editsOf(trace);
    const editor = openEditor(startContent, () => {});
    for (const edit of edits) editor.edit(edit);
    verifyText(editor.characters(), endContent, 'does not end in its endContent');
    return { startContent, endContent, edits };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path} ${error.message}`) : error;
  }
}

async function together(paths: readonly string[]): Promise<void> {
  const [first, second] = paths;
  if (first === undefined || second === undefined || paths.length > 2) {
    throw new UsageError(`--together takes two traces, not ${paths.length}.`);
  }
  try {
    await replayTogether(readCheckedTrace(first), readCheckedTrace(second));
    printMemory();
  } catch (error) {
    if (!(error instanceof InputError || error instanceof AssertionError)) throw error;
    console.error(error.message);
    process.exitCode = 1;
  }
}

await runCommand(`Usage: ${USAGE}`, (args) => {
  const paths = args.filter((arg) => arg !== '--together');
  const unknown = paths.find((arg) => arg.startsWith('--'));
  if (unknown) throw new UsageError(`There is no option ${unknown}.`);
  if (paths.length < args.length) return together(paths);
  return forEachInput(USAGE, (path) => replay(readTrace(path)));
});
