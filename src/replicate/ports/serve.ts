import { runCall } from '../../store/call.js';
import { headerOf } from '../../store/message.js';
import { type Store, type StoreMessage, writerOf } from '../../store/store.js';
import { subscribe } from '../../sync/feed.js';
import { isThenable } from '../../util/callback.js';
import { describe, TidelogError } from '../../util/errors.js';
import { optionalBoolean, optionalFunction, type Parser, parser } from '../../util/shape.js';
import { checkResult, decodeCall } from '../calls/wire.js';
import { isSubmission } from '../edits/submission.js';
import { checkPort, type Frame, listen, type Port, post } from './frames.js';
import { Session } from './session.js';
import { Submissions } from './submissions.js';

type Accept = (message: StoreMessage) => boolean;

/** What a replica may ask of the writer. */
export interface ServeOptions {
  /** Sees each incoming message before it is checked. Unless it returns `true`, that is `FORBIDDEN`. */
  readonly accept?: Accept | undefined;
  /** Takes optimistic replicas. `accept` then also sees `{ type: 'edit', collection, changes }`. */
  readonly optimistic?: boolean | undefined;
}

const SUBJECT = 'serve';

const parseOptions: Parser<ServeOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  accept: optionalFunction(),
  optimistic: optionalBoolean(),
}));

/** Makes the store the writer for a replica at the other end of `port`. Returns a function that stops it. */
export function serve(store: Store, port: Port, options: ServeOptions = {}): () => void {
  const writer = writerOf(store, SUBJECT);
  checkPort(port, SUBJECT);
  const { accept, optimistic = false } = parseOptions(options, 'Options of serve');
  writer.checkMayWait(SUBJECT, 'serving');
  writer.checkOpen(SUBJECT);

  const check = accept && ((message: unknown) => admit(message as StoreMessage, accept));
  const submissions = optimistic ? new Submissions(writer, check) : undefined;
  const start = (text: string): Promise<unknown> => {
    try {
      if (submissions && isSubmission(text)) return submissions.start(text);
      const call = decodeCall(writer, text, check);
      return writer.post(call, 'Store', () => checkResult(runCall(call)));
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
      session = new Session(writer, port, frame.session, optimistic);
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

function admit(message: StoreMessage, accept: Accept): void {
  const type = headerOf(message, 'type', 'Store');
  try {
    const verdict: unknown = accept(message);
    if (verdict === true) return;
    if (isThenable(verdict)) verdict.then(undefined, () => undefined);
  } catch {
    // A message that it cannot even read is one that it does not accept.
  }
  const target = type === 'command' ? (message as { name?: unknown }).name : message.collection;
  throw new TidelogError(
    'FORBIDDEN',
    `Store: the writer does not accept ${describe(type)} for ${describe(target)}. See its accept option.`,
  );
}
