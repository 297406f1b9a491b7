/** A worker thread that plays the role that it is given. */
import { parentPort, workerData } from 'node:worker_threads';
import { connect, serve } from 'tidelog/replicate';
import { createBank } from './bank.js';
import { audit, book } from './teller.js';

const bank = createBank();

const roles = {
  writer: () => serve(bank.store, parentPort),

  /** Never gets as far as serving. */
  idler: () => parentPort.on('message', () => undefined),

  /** Once told that all have finished, it reports and closes its link, which lets the thread end. */
  async sender({ name, count }) {
    const link = await connect(bank.store, parentPort);
    const seen = { whole: 0, torn: 0 };
    audit(bank).subscribe(([size, , total]) => seen[size === total ? 'whole' : 'torn']++);
    await Promise.all(
      Array.from({ length: count }, (_, serial) => book(bank, `${name} ${serial}`)),
    );
    parentPort.postMessage({ topic: 'sent' });
    parentPort.on('message', async function report({ topic }) {
      if (topic !== 'report') return;
      parentPort.off('message', report);
      await bank.store.send([]);
      parentPort.postMessage({ topic: 'report', state: bank.state(), seen });
      link.close();
    });
  },
};

roles[workerData.role](workerData);
