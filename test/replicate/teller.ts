/** A bank under load, in whatever process or tab, that reports all that it shows and is promised. */
import { derive } from 'tidelog';
import { share } from 'tidelog/replicate';
import { createBank } from './bank.js';

const LANES = 4;

/** One transaction over two collections: there are always as many notes as `b` says. */
export const book = ({ store }, note) =>
  store.send([
    { collection: 'notes', type: 'push', items: [note] },
    { collection: 'accounts', type: 'increment', key: 'b' },
  ]);

/** Gives the number of notes, the last of them and `b`, whenever any of them changes. */
export const audit = ({ notes, accounts }) =>
  derive([notes, accounts], (all, balances) => [all.size, all.at(-1) ?? null, balances.get('b')]);

export async function openTeller(name, backend, report) {
  const bank = createBank();
  const peer = await share(bank.store, backend);
  audit(bank).subscribe((shown) => report('shown', shown));
  peer.subscribe(({ status, isWriter }) =>
    report('statuses', isWriter && status === 'live' ? 'writer' : status),
  );
  let serial = 0;
  let isRunning = false;
  let lanes = [];
  async function lane() {
    while (isRunning) {
      const note = `${name} ${serial++}`;
      await book(bank, note);
      report('resolved', note);
    }
  }
  return {
    start() {
      isRunning = true;
      lanes = Array.from({ length: LANES }, lane);
    },
    async stop() {
      isRunning = false;
      await Promise.all(lanes);
    },
    async state() {
      await bank.store.send([]);
      return bank.state();
    },
    /** Makes the writer compact its log. */
    pad: () =>
      bank.store.send(
        { collection: 'accounts', type: 'increment', key: 'a' },
        { label: 'x'.repeat(1_100_000) },
      ),
    close: () => peer.close(),
  };
}
