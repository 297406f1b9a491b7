/** A recorded editing session, replayed with one undo step for each transaction, and undone. */
import { collectGarbage } from '../harness/heap.js';
import { timeOnce } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Edit, editsOf, readTrace, verifyText } from '../trace.js';
import { verifyCount } from './model.js';

const WARM_UP_EDITS = 20_000;

export interface Editor {
  /** One transaction, and one undo step. */
  edit(edit: Edit): void;
  /** Gives whether there was a step to undo. */
  undo(): boolean;
  undoSteps(): number;
  characters(): readonly string[];
}

export type OpenEditor = (start: string, notify: () => void) => Editor;

function replayAll(editor: Editor, edits: readonly Edit[]): void {
  for (const edit of edits) editor.edit(edit);
}

function undoAll(editor: Editor): void {
  while (editor.undo());
}

/** Every run has a new editor, which is checked before it is dropped. */
function editing(open: OpenEditor, isUndone: boolean): Entry {
  return ({ file }) => {
    const trace = readTrace(file);
    const edits = editsOf(trace);
    return {
      warmUp() {
        const editor = open(trace.startContent, () => {});
        replayAll(editor, edits.slice(0, WARM_UP_EDITS));
        if (isUndone) undoAll(editor);
      },
      run() {
        let notices = 0;
        const editor = open(trace.startContent, () => {
          notices++;
        });
        notices = 0;
        collectGarbage();
        const replayTime = timeOnce(() => replayAll(editor, edits));
        verifyText(editor.characters(), trace.endContent, 'the replay does not give endContent');
        verifyCount('undo steps', editor.undoSteps(), edits.length);
        verifyCount('notifications', notices, edits.length);
        if (!isUndone) return replayTime;

        collectGarbage();
        const undoTime = timeOnce(() => undoAll(editor));
        verifyText(editor.characters(), trace.startContent, 'undo does not give startContent');
        return undoTime;
      },
    };
  };
}

export const replaying = (open: OpenEditor): Entry => editing(open, false);
export const undoing = (open: OpenEditor): Entry => editing(open, true);
