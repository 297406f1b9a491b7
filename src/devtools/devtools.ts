/**
 * Shows a store's commits in the Redux DevTools extension. It only observes the store, and ignores every
 * request from the extension to change the state.
 */
import { scheduler } from '../reactive/scheduler.js';
import { type Store, writerOf } from '../store/store.js';
import { optionalBoolean, optionalString, type Parser, parser } from '../util/shape.js';
import { type Action, actionOf, type Recording, record, stateOf, statesOf } from './actions.js';
import { Throttle } from './throttle.js';

interface DevtoolsOptions {
  /** The store's name in the extension. The default is the page's title. */
  readonly name?: string | undefined;
  /** Shows where each write was made. Capturing a stack slows every write, so it is off by default. */
  readonly trace?: boolean | undefined;
}

/** The part of the extension's page script that is used here. */
interface Extension {
  connect(options: object): {
    init(state: unknown): void;
    send(action: Action, state: unknown): void;
    subscribe(listener: (message: { readonly payload?: { readonly type?: string } }) => void): void;
    unsubscribe(): void;
  };
}

const parseOptions: Parser<DevtoolsOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  name: optionalString(),
  trace: optionalBoolean(),
}));

/** The extension hides the buttons of features that are not listed, such as jumping and dispatching. */
const FEATURES = { pause: true, export: true };

/**
 * Shows each commit of `store` as an action in the Redux DevTools extension, and returns a function
 * that stops doing so. It does nothing where the extension is not installed.
 */
export function devtools(store: Store, options: DevtoolsOptions = {}): () => void {
  const writer = writerOf(store, 'devtools');
  const { name, trace } = parseOptions(options, 'Options of devtools');
  const extension = findExtension();
  if (!extension || writer.isClosed) return () => undefined;

  /** The commit whose stack the extension asks for during `send`. */
  let sending: Recording | undefined;
  let hasSent = false;
  let isStopped = false;
  const connection = extension.connect({
    name,
    features: FEATURES,
    // The extension calls this during `send`. Its own stack would miss the caller of a queued write.
    trace: trace && (() => sending?.callSite?.stack),
  });
  const init = (): void => callExtension(() => connection.init(stateOf(statesOf(writer))));
  const throttle = new Throttle((group) =>
    callExtension(() => {
      hasSent = true;
      sending = group.recordings.at(-1) as Recording;
      connection.send(actionOf(group), stateOf(sending.states));
    }),
  );
  const stopTracing = trace ? startTracing() : undefined;
  const stopObserving = writer.observe({
    committed: (commit) => throttle.add(record(writer, commit, scheduler.cause?.callSite)),
    wasReset: () => throttle.add(record(writer)),
    closed: stop,
  });
  init();
  // The monitor's Commit button clears its list, and starts again from the present state.
  connection.subscribe(({ payload }) => payload?.type === 'COMMIT' && init());
  // Collections that are declared just after this call belong in the first state too.
  const declaredCount = writer.directory.actors.length;
  void Promise.resolve().then(() => {
    if (!isStopped && !hasSent && writer.directory.actors.length !== declaredCount) init();
  });

  function stop(): void {
    if (isStopped) return;
    isStopped = true;
    stopObserving();
    stopTracing?.();
    throttle.close();
    callExtension(() => connection.unsubscribe());
  }
  return stop;
}

function findExtension(): Extension | undefined {
  const scope = (globalThis.window ?? globalThis) as { __REDUX_DEVTOOLS_EXTENSION__?: Extension };
  return scope.__REDUX_DEVTOOLS_EXTENSION__;
}

/** Runs `work` and logs what it throws. This happens in the middle of a commit, which must not fail. */
function callExtension(work: () => void): void {
  try {
    scheduler.withoutWrites('code that devtools calls', work);
  } catch (error) {
    console.error('tidelog: devtools could not reach the Redux DevTools extension.', error);
  }
}

/** V8 keeps 10 frames by default, and the library's own would use up most of those. */
const STACK_FRAMES = 30;

/** How many calls of `devtools` want call sites. All stores share the one scheduler that captures them. */
let tracerCount = 0;

function startTracing(): () => void {
  tracerCount++;
  scheduler.captureCallSite = captureCallSite;
  return () => {
    if (--tracerCount === 0) scheduler.captureCallSite = undefined;
  };
}

function captureCallSite(): Error {
  const limit: unknown = Reflect.get(Error, 'stackTraceLimit');
  if (typeof limit !== 'number' || limit >= STACK_FRAMES) return new Error();
  Reflect.set(Error, 'stackTraceLimit', STACK_FRAMES);
  const callSite = new Error();
  Reflect.set(Error, 'stackTraceLimit', limit);
  return callSite;
}
