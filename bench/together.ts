/**
 * Two optimistic clients type a trace each into one list, on either side of a separator. Then the
 * second undoes all that it typed.
 *
 * Time goes in rounds. In each, both clients type their share, and every frame moves one step. So
 * the traces end together, and overlap in much the same way on any machine.
 */
import assert from 'node:assert';
import { createHistory, createList, createStore, type Store } from 'tidelog';
import { connect, type Refusal, serve } from 'tidelog/replicate';
import { applyEdit } from './contenders/tidelog/undo.js';
import { count } from './report/figures.js';
import { type Edit, verifyText } from './trace.js';
import { stepAll, stepUntil, Wire } from './workloads/wire.js';

/** Every other item is one code point, so no trace can type this. */
const SEPARATOR = '<separator>';
const MAX_ROUNDS = 5000;
/**
 * The rounds that a frame takes in each direction. They differ so that the clients do not move in
 * step.
 */
const LATENCY = { left: 2, right: 3 } as const;
/** A client must rebase its pending writes at least this often, or the two are not overlapping. */
const MAX_QUIET_ROUNDS = 50;
const UNDOS_PER_ROUND = 100;

type Side = keyof typeof LATENCY;

/** A trace that is known to lead from its start to its end. */
export interface CheckedTrace {
  readonly startContent: string;
  readonly endContent: string;
  readonly edits: readonly Edit[];
}

interface Client {
  readonly wire: Wire;
  readonly refusals: readonly Refusal[];
  /** Types this round's share of the trace. */
  type(round: number, rounds: number): void;
  undo(): void;
  undoSteps(): number;
  /** Resolves once all its writes are answered. */
  flush(): Promise<void>;
  /** Resolves once it shows all that the writer has. */
  catchUp(): Promise<unknown>;
  characters(): readonly string[];
  readonly overlap: Overlap;
}

interface Overlap {
  /** How often the other's commits were shown while writes were pending here. */
  rebases: number;
  maxPending: number;
  quietRounds: number;
  maxQuietRounds: number;
}

async function openClient(writer: Store, side: Side, trace: CheckedTrace): Promise<Client> {
  const store = createStore();
  const text = createList<string>(store, 'text');
  // Only the right client undoes, and steps take most of the memory.
  const history = createHistory(store, side === 'right' ? { limit: Infinity } : {});
  const wire = new Wire(LATENCY[side]);
  serve(writer, wire.writerPort, { optimistic: true });
  const link = await stepUntil([wire], connect(store, wire.replicaPort, { optimistic: true }));
  const refusals: Refusal[] = [];
  link.refused$.subscribe((refusal) => refusals.push(refusal));

  const overlap: Overlap = { rebases: 0, maxPending: 0, quietRounds: 0, maxQuietRounds: 0 };
  let isTyping = false;
  text.subscribe(() => {
    const { pending } = link.snapshot();
    overlap.maxPending = Math.max(overlap.maxPending, pending);
    if (isTyping || pending === 0) return;
    overlap.rebases++;
    overlap.quietRounds = 0;
  });

  let typed = 0;
  let ownLength = Array.from(trace.startContent).length;
  /** The separator must lie just beyond its own text, whatever it has seen of the other's. */
  const findSeparator = (): number => {
    const index = side === 'left' ? ownLength : text.size - ownLength - 1;
    assert(text.at(index) === SEPARATOR, `The ${side} client lost the separator at txns[${typed}]`);
    return index;
  };
  const edit = (patches: Edit): void => {
    const separator = findSeparator();
    applyEdit(text, patches, side === 'left' ? 0 : separator + 1);
    for (const [, deleted, inserted] of patches) ownLength += inserted.length - deleted;
  };

  return {
    wire,
    refusals,
    overlap,
    type(round, rounds) {
      const end = Math.ceil((trace.edits.length * round) / rounds);
      isTyping = true;
      for (; typed < end; typed++) store.transact(() => edit(trace.edits[typed] as Edit));
      isTyping = false;
      overlap.maxQuietRounds = Math.max(overlap.maxQuietRounds, ++overlap.quietRounds);
    },
    undo() {
      const { status } = history.undo();
      assert(status === 'done', `An undo of the ${side} client gave '${status}'`);
    },
    undoSteps: () => history.snapshot().undoLabels.length,
    flush: () => link.flush(),
    catchUp: () => store.send([]),
    characters: () => text.snapshot().toArray(),
  };
}

/** Prints a line for each phase, and throws if one cannot be verified. */
export async function replayTogether(first: CheckedTrace, second: CheckedTrace): Promise<void> {
  const writer = createStore();
  const initial = [...first.startContent, SEPARATOR, ...second.startContent];
  const text = createList<string>(writer, 'text', { initial });
  const left = await openClient(writer, 'left', first);
  const right = await openClient(writer, 'right', second);
  const clients = [left, right];
  const wires = clients.map(({ wire }) => wire);

  const phase = async (name: string, rightText: string, work: () => Promise<void>) => {
    const [start, { version }] = [performance.now(), writer];
    await work();
    await stepUntil(wires, Promise.all(clients.map((client) => client.flush())));
    await stepUntil(wires, Promise.all(clients.map((client) => client.catchUp())));
    const elapsed = performance.now() - start;

    const refusals = clients.flatMap((client) => client.refusals);
    assert(refusals.length === 0, `${refusals.length} writes were refused: ${refusals[0]?.error}`);
    const expected = [...first.endContent, SEPARATOR, ...rightText];
    verifyText(text.snapshot().toArray(), expected, `${name} left the writer with another text`);
    verifyText(left.characters(), expected, `${name} left the left client with another text`);
    verifyText(right.characters(), expected, `${name} left the right client with another text`);
    console.log(
      `${name.padEnd(8)}${count(elapsed)} ms, ${count(writer.version - version)} commits at the ` +
        `writer, none refused, ${count(expected.length - 1)} characters, verified in all three stores`,
    );
  };

  const lengths = [first.edits.length, second.edits.length];
  const rounds = Math.max(1, Math.min(MAX_ROUNDS, ...lengths));
  console.log(
    `Traces  ${lengths.map(count).join(' and ')} transactions in ${count(rounds)} rounds, ` +
      `with latencies of ${LATENCY.left} and ${LATENCY.right} rounds each way`,
  );
  await phase('Replay', second.endContent, async () => {
    for (let round = 1; round <= rounds; round++) {
      for (const client of clients) client.type(round, rounds);
      await stepAll(wires);
    }
  });
  reportOverlap('Left', left.overlap);
  reportOverlap('Right', right.overlap);
  await phase('Undo', second.startContent, async () => {
    for (let steps = right.undoSteps(); steps > 0; steps--) {
      right.undo();
      if (steps % UNDOS_PER_ROUND === 0) await stepAll(wires);
    }
  });
}

function reportOverlap(name: string, { rebases, maxPending, maxQuietRounds }: Overlap): void {
  console.log(
    `${name.padEnd(8)}${count(rebases)} rebases over the other's commits, at most ` +
      `${count(maxQuietRounds)} rounds apart, with up to ${count(maxPending)} writes pending`,
  );
  assert(maxQuietRounds <= MAX_QUIET_ROUNDS, 'The clients did not overlap for the whole run');
}
