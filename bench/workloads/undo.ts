/** Workloads on an undo history: a recorded editing session, and a write that it does not track. */
import { type Benchmark, collectGarbage, timeSync } from '../harness/trial.js';
import { type Edit, editsOf, readTrace, verifyText } from '../trace.js';
import {
  type Item,
  ignore,
  itemOf,
  keyOf,
  Model,
  Notifications,
  type Open,
  verifyCount,
  verifyItems,
} from './model.js';

const WARM_UP_EDITS = 20_000;

export interface Editor {
  /** Applies the edit as one transaction, which is one undo step. */
  edit(edit: Edit): void;
  /** Returns whether there was a step to undo. */
  undo(): boolean;
  undoSteps(): number;
  characters(): readonly string[];
}

function replayAll(editor: Editor, edits: readonly Edit[]): void {
  for (const edit of edits) editor.edit(edit);
}

function undoAll(editor: Editor): void {
  while (editor.undo());
}

/** Times replaying the whole trace, or undoing all of it. Every run has a new editor. */
export function editing(open: Open<Editor, string>, timed: 'replay' | 'undo'): Benchmark {
  return ({ file }) => {
    const trace = readTrace(file);
    const edits = editsOf(trace);
    return {
      warmUp() {
        const editor = open(trace.startContent, ignore);
        replayAll(editor, edits.slice(0, WARM_UP_EDITS));
        if (timed === 'undo') undoAll(editor);
      },
      run() {
        const notifications = new Notifications();
        const editor = open(trace.startContent, notifications.notify);
        notifications.reset();
        collectGarbage();
        const replayTime = timeSync(() => replayAll(editor, edits));
        verifyText(editor.characters(), trace.endContent, 'the replay does not give endContent');
        verifyCount('undo steps', editor.undoSteps(), edits.length);
        notifications.verify(edits.length);
        if (timed === 'replay') return replayTime;

        collectGarbage();
        const undoTime = timeSync(() => undoAll(editor));
        verifyText(editor.characters(), trace.startContent, 'undo does not give startContent');
        return undoTime;
      },
    };
  };
}

/** Maps whose history has one step, the `setAll` that loaded the initial entries. */
export interface TrackedMaps {
  /** Adds an item in a commit that is not undoable. */
  setUntracked(item: Item): void;
  undo(): void;
  /** The items of all the maps, in the order in which they were written. */
  items(): Iterable<Item>;
}

/** Times the first write that the history does not track, so every run needs a new store. */
export function firstUntrackedWrite(open: Open<TrackedMaps>): Benchmark {
  return ({ size }) => {
    const model = new Model(size);
    const added = (): Item => itemOf(keyOf(size), 0);
    return {
      run() {
        const subject = open(model.entries(), ignore);
        const item = added();
        collectGarbage();
        const time = timeSync(() => subject.setUntracked(item));
        verifyItems(subject.items(), [...model.items(), added()]);
        subject.undo();
        verifyItems(subject.items(), [added()]);
        return time;
      },
    };
  };
}
