/** The writer's side of a port, which carries one replica's session at a time. */
import { runCall } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { subscribe } from '../../sync/feed.js';
import { checkResult, decodeCall } from '../calls/wire.js';
import { isSubmission } from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import { type Frame, listen, type Port, post } from './frames.js';
import { Session } from './session.js';
import { Submissions } from './submissions.js';

/** Returns a function that stops it. */
export function servePort(writer: Writer, port: Port, gate: Gate): () => void {
  writer.checkOpen('serve');
  const submissions = gate.takesEdits ? new Submissions(writer, gate) : undefined;
  const start = (text: string): Promise<unknown> => {
    try {
      if (submissions && isSubmission(text)) return submissions.start(text);
      const call = decodeCall(writer, text, gate.admit);
      return writer.post(call, 'Store', () => checkResult(runCall(call), writer.options.types));
    } catch (error) {
      return Promise.reject(error);
    }
  };

  let session: Session | undefined;
  const dismiss = (last?: Frame): void => {
    session?.end(last);
    session = undefined;
  };
  const onFrame = (frame: Frame): void => {
    if (frame.type === 'hello' && frame.session !== session?.id) {
      dismiss(session && { type: 'bye', session: session.id });
      session = new Session(writer, port, frame.session, gate);
    }
    if (frame.session !== session?.id) return;
    if (frame.type === 'received') session.allow(1);
    else if (frame.type === 'bye') dismiss();
    else if (frame.type === 'calls') {
      const { known = 0, first = session.lastCall + 1, calls } = frame;
      session.receive({ known, first, calls }, start);
    }
  };
  const unsubscribe = subscribe(writer, {
    onUpdate: (update) => session?.tell(update),
    onClose: stop,
  });
  const stopListening = listen(port, {
    onFrame,
    onJunk: (id) => post(port, { type: 'refused', session: id, problem: 'a malformed frame' }),
    onClose: () => {
      dismiss();
      stop();
    },
  });
  function stop(): void {
    stopListening();
    submissions?.stop();
    if (session) void session.finish().then(unsubscribe);
    else unsubscribe();
  }
  post(port, { type: 'ready', session: '' });
  return stop;
}
