/** The writer's side of a port, which carries one replica's session at a time. */
import { runCall } from '../../store/call.js';
import type { Writer } from '../../store/writer.js';
import { directDestination } from '../../sync/destination.js';
import { subscribeToFeed } from '../../sync/feed.js';
import { TidelogError } from '../../util/errors.js';
import { checkResult, decodeCall, encodedCall } from '../calls/wire.js';
import { repackAccepted, withTrialMerge } from '../edits/forwarding.js';
import { mergeAndCommit } from '../edits/merger.js';
import { RecentCommits } from '../edits/recent-commits.js';
import {
  type Answer,
  decodeSubmission,
  isSubmission,
  type Submission,
} from '../edits/submission.js';
import type { Gate } from '../links/gate.js';
import { type Frame, listen, type Port, post } from './frames.js';
import { PortSession } from './session.js';

/**
 * How often a server that is not the writer merges and forwards a submission, before it asks the
 * sender to catch up and send it again.
 */
const FORWARD_TRIES = 10;

interface SharedCommits {
  readonly recent: RecentCommits;
  users: number;
}

/** All the ports that serve one store share its recent commits. */
const sharedCommits = /* @__PURE__ */ new WeakMap<Writer, SharedCommits>();

/** Returns a function that stops serving. */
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

  let session: PortSession | undefined;
  const endSession = (last?: Frame): void => {
    session?.end(last);
    session = undefined;
  };
  const onFrame = (frame: Frame): void => {
    if (frame.type === 'hello' && frame.session !== session?.id) {
      endSession(session && { type: 'bye', session: session.id });
      session = new PortSession(writer, port, frame.session, gate);
    }
    if (frame.session !== session?.id) return;
    if (frame.type === 'received') session.addCredit(1);
    else if (frame.type === 'bye') endSession();
    else if (frame.type === 'calls') {
      const { known = 0, first = session.lastCall + 1, calls } = frame;
      session.receive({ known, first, calls }, start);
    }
  };
  const unsubscribe = subscribeToFeed(writer, {
    onUpdate: (update) => session?.addUpdate(update),
    onClose: stop,
  });
  const stopListening = listen(port, {
    onFrame,
    onJunk: (id) => post(port, { type: 'refused', session: id, problem: 'a malformed frame' }),
    onClose: () => {
      endSession();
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

/**
 * Runs the submissions of optimistic replicas. A store that makes its own commits merges and
 * commits them. A store that is itself a replica merges them on trial, and forwards the result.
 */
class Submissions {
  readonly #writer: Writer;
  readonly #gate: Gate;
  readonly #shared: SharedCommits;
  #isStopped = false;

  constructor(writer: Writer, gate: Gate) {
    checkStrict(writer);
    this.#writer = writer;
    this.#gate = gate;
    this.#shared = sharedCommits.get(writer) ?? {
      recent: new RecentCommits(directDestination(writer)),
      users: 0,
    };
    this.#shared.users++;
    sharedCommits.set(writer, this.#shared);
  }

  /** Resolves with the answers for the writes that have run. */
  start(text: string): Promise<unknown> {
    const submission = decodeSubmission(text);
    const weight = Math.min(submission.writes.length, this.#writer.options.mailboxLimit);
    return this.#writer.enqueue(() => this.#run(submission, FORWARD_TRIES), weight, 'Store');
  }

  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    if (--this.#shared.users > 0) return;
    this.#shared.recent.stop();
    sharedCommits.delete(this.#writer);
  }

  #run(submission: Submission, tries: number): Answer[] | Promise<Answer[]> {
    const writer = this.#writer;
    const { role, log } = writer;
    checkStrict(writer);
    const news = this.#isStopped ? undefined : this.#shared.recent.since(submission.base);
    const context = { news, gate: this.#gate };
    if (role.type !== 'replica') return mergeAndCommit(writer, submission, context);
    const merged = withTrialMerge(directDestination(writer), (mergeHere) =>
      mergeHere(submission, context),
    );
    const repacked = repackAccepted(merged, log.version, submission.isExact || this.#gate.hasRule);
    if (repacked.isEmpty) return repacked.complete([]);
    return role.forward(encodedCall(repacked.text)).then((answers) => {
      const isStalled = (answers as Answer[]).length === 0 && tries > 1;
      return isStalled ? this.#run(submission, tries - 1) : repacked.complete(answers as Answer[]);
    });
  }
}

/** Throws if the store is optimistic: its commits are predictions, so it cannot confirm a write. */
function checkStrict({ role }: Writer): void {
  if (role.type !== 'optimistic') return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    'serve: an optimistic store cannot serve optimistic replicas. Share or connect it without that option.',
  );
}
