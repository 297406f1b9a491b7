import { parseCall, runCall } from '../../store/call.js';
import { headerOf } from '../../store/message.js';
import { type Store, type StoreMessage, writerOf } from '../../store/store.js';
import type { Writer } from '../../store/writer.js';
import { storedCollectionOf } from '../../sync/binding.js';
import { commitEvent, dropEvent } from '../../sync/events.js';
import { checkContent, guard } from '../../sync/guard.js';
import { declaration } from '../../sync/stored-state.js';
import { isThenable } from '../../util/callback.js';
import { describe, TidelogError } from '../../util/errors.js';
import { optionalFunction, type Parser, parser } from '../../util/shape.js';
import { checkResult, decodeCall } from '../calls/wire.js';
import { checkPort, type Frame, listen, type Port, post } from './frames.js';
import { Session } from './session.js';

type Accept = (message: StoreMessage) => boolean;

/** What a replica may ask of the writer. */
export interface ServeOptions {
  /** Sees each incoming message before it is checked. Unless it returns `true`, that is `FORBIDDEN`. */
  readonly accept?: Accept | undefined;
}

const SUBJECT = 'serve';

const parseOptions: Parser<ServeOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  accept: optionalFunction(),
}));

/** Makes the store the writer for a replica at the other end of `port`. Returns a function that stops it. */
export function serve(store: Store, port: Port, options: ServeOptions = {}): () => void {
  const writer = writerOf(store, SUBJECT);
  checkPort(port, SUBJECT);
  const { accept } = parseOptions(options, 'Options of serve');
  writer.checkMayWait(SUBJECT, 'serving');
  writer.checkOpen(SUBJECT);
  for (const actor of writer.directory.actors) checkContent(actor);

  let session: Session | undefined;
  const dismiss = (last?: Frame): void => {
    session?.end(last);
    session = undefined;
  };
  const onFrame = (frame: Frame): void => {
    if (frame.type === 'hello' && frame.session !== session?.id) {
      dismiss(session && { type: 'bye', session: session.id });
      session = new Session(writer, port, frame.session);
    }
    if (frame.session !== session?.id) return;
    if (frame.type === 'received') session.allow(1);
    else if (frame.type === 'bye') dismiss();
    else if (frame.type !== 'calls') return;
    else if (session.hasRoomFor(frame.calls.length)) {
      for (const text of frame.calls) session.answer(receive(writer, text, accept));
    } else dismiss({ type: 'refused', session: session.id, problem: 'too many calls at once' });
  };
  const undos = [
    guard(writer),
    writer.observe({
      declared: (actor) => session?.tell(() => declaration(actor.name, storedCollectionOf(actor))),
      committed: (entry) => session?.tell(() => [commitEvent(entry)]),
      disposed: ({ name }) => session?.tell(() => [dropEvent(name)]),
      wasReset: () => session?.tell(),
      closed: stop,
    }),
  ];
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
    const release = (): void => {
      for (const undo of undos.splice(0)) undo();
    };
    if (session) void session.finish().then(release);
    else release();
  }
  post(port, { type: 'ready', session: '' });
  return stop;
}

function receive(writer: Writer, text: string, accept: Accept | undefined): Promise<unknown> {
  try {
    const { input, meta } = decodeCall(text);
    if (accept)
      for (const message of Array.isArray(input) ? input : [input]) admit(message, accept);
    const call = parseCall(writer, input, meta);
    return writer.post(call, 'Store', () => checkResult(runCall(call)));
  } catch (error) {
    return Promise.reject(error);
  }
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
