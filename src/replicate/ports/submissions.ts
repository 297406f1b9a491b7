/** What a served store does with the submissions of optimistic replicas. */
import type { Writer } from '../../store/writer.js';
import { storeItself } from '../../sync/destination.js';
import { TidelogError } from '../../util/errors.js';
import { encodedCall } from '../calls/wire.js';
import { aside, restate } from '../edits/forwarding.js';
import { mergeAndCommit, type Rules } from '../edits/merger.js';
import { RecentCommits } from '../edits/recent-commits.js';
import { type Answer, decodeSubmission, type Submission } from '../edits/submission.js';

/** How often a server that is not the writer merges again before it asks the sender to catch up. */
const FORWARD_TRIES = 10;

const shared = /* @__PURE__ */ new WeakMap<Writer, { recent: RecentCommits; users: number }>();

export class Submissions {
  readonly #writer: Writer;
  readonly #gate: Rules;
  /** All that serve one store use the same. */
  readonly #shared: { recent: RecentCommits; users: number };
  #isStopped = false;

  constructor(writer: Writer, gate: Rules) {
    checkStrict(writer);
    this.#writer = writer;
    this.#gate = gate;
    this.#shared = shared.get(writer) ?? {
      recent: new RecentCommits(storeItself(writer)),
      users: 0,
    };
    this.#shared.users++;
    shared.set(writer, this.#shared);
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
    shared.delete(this.#writer);
  }

  #run(submission: Submission, tries: number): Answer[] | Promise<Answer[]> {
    const writer = this.#writer;
    const { role, log } = writer;
    checkStrict(writer);
    const news = this.#isStopped ? undefined : this.#shared.recent.since(submission.base);
    const context = { news, gate: this.#gate };
    if (role.type !== 'replica') return mergeAndCommit(writer, submission, context);
    const merged = aside(storeItself(writer), (mergeHere) => mergeHere(submission, context));
    const restated = restate(merged, log.version, submission.isExact || this.#gate.hasRule);
    if (restated.isEmpty) return restated.complete([]);
    return role.forward(encodedCall(restated.text)).then((answers) => {
      const isStalled = (answers as Answer[]).length === 0 && tries > 1;
      return isStalled ? this.#run(submission, tries - 1) : restated.complete(answers as Answer[]);
    });
  }
}

/** Its commits are predictions, so it has nothing to confirm a write with. */
function checkStrict({ role }: Writer): void {
  if (role.type !== 'optimistic') return;
  throw new TidelogError(
    'INVALID_ARGUMENT',
    'serve: an optimistic store cannot serve optimistic replicas. Share or connect it without that option.',
  );
}
