/** Applies an editing trace to a list, undoes it and redoes it, and checks the text each time. */
import { forEachInput } from '../examples/input.js';
import { openEditor } from './contenders/tidelog/editor.js';
import { timeOnce } from './harness/timing.js';
import { count } from './report/figures.js';
import { editsOf, readTrace, type Trace, verifyText } from './trace.js';

function replay(trace: Trace): void {
  const { startContent, endContent } = trace;
  const edits = editsOf(trace);
  let emissions = 0;
  const editor = openEditor(startContent, () => {
    emissions++;
  });

  const phase = (name: string, expected: string, problem: string, work: () => void): void => {
    emissions = 0;
    const elapsed = timeOnce(work) / 1e6;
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
  console.log(
    `Memory  ${count(process.memoryUsage().heapUsed / 1e6)} MB of heap in use, ` +
      `${count(process.resourceUsage().maxRSS / 1e3)} MB peak resident, the parsed trace included`,
  );
}

await forEachInput('npm run replay -- <trace.json | trace.json.gz> ...', (path) =>
  replay(readTrace(path)),
);
