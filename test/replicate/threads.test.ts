import { on, once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { connect, serve } from 'tidelog/replicate';
import { expect, onTestFinished, test } from 'vitest';
import { writerOf } from '../../src/store/store.js';
import { bundle } from '../support/bundle.js';
import { expectRejection, range } from '../support/helpers.js';
import { MANY_SENDS } from '../support/load.js';
import { createBank } from './bank.js';
import { createChannel } from './ports.js';
import { book } from './teller.js';

const script = bundle(new URL('thread.ts', import.meta.url));

function startThread(workerData) {
  const worker = new Worker(script, { workerData });
  onTestFinished(() => worker.terminate());
  return worker;
}

async function hear(worker, topic) {
  for await (const [message] of on(worker, 'message')) if (message.topic === topic) return message;
}

test('four workers send thousands of increments each, and end equal to the writer, never torn', async () => {
  const writer = createBank();
  const count = MANY_SENDS;
  const workers = range(4).map((name) => startThread({ role: 'sender', name, count }));
  const exits = workers.map((worker) => once(worker, 'exit'));
  for (const worker of workers) serve(writer.store, worker);
  await Promise.all(workers.map((worker) => hear(worker, 'sent')));
  expect([writer.accounts.get('b'), writer.store.version]).toEqual([4 * count, 4 * count]);

  for (const [name, worker] of workers.entries()) {
    worker.postMessage({ topic: 'report' });
    const { state, seen } = await hear(worker, 'report');
    expect(state).toEqual(writer.state());
    expect([seen.torn, seen.whole > count]).toEqual([0, true]);
    const own = writer.notes.toArray().filter((note) => note.startsWith(`${name} `));
    expect(own).toEqual(range(count).map((serial) => `${name} ${serial}`));
  }
  expect(await Promise.all(exits)).toEqual(range(4).map(() => [0]));
});

test('a worker can be the writer, and terminating it closes the link', async () => {
  const worker = startThread({ role: 'writer' });
  const replica = createBank();
  const link = await connect(replica.store, worker);
  expect(await replica.pay(30)).toBe(70);
  await expect(replica.pay(71)).rejects.toMatchObject({ name: 'RangeError', code: 'POOR' });

  // More than one window, so that some cannot have been answered.
  const sends = Promise.allSettled(range(20_000).map((note) => book(replica, note)));
  await worker.terminate();
  const outcomes = (await sends).map(({ status, reason }) => reason?.code ?? status);
  const shown = replica.notes.size;
  expect(outcomes).toEqual(range(20_000).map((note) => (note < shown ? 'fulfilled' : 'CLOSED')));
  expect([outcomes.at(-1), link.snapshot()]).toEqual(['CLOSED', { status: 'closed' }]);
});

test('a writer lets go of a worker that is terminated, and goes on', async () => {
  const writer = createBank();
  const { observers } = writerOf(writer.store, 'test');
  const worker = startThread({ role: 'sender', name: 0, count: 10 });
  serve(writer.store, worker);
  await hear(worker, 'sent');
  await worker.terminate();
  expect(writerOf(writer.store, 'test').observers).toEqual(observers);
  expect([await writer.pay(1), worker.listenerCount('exit')]).toEqual([99, 0]);
});

test('connect rejects if the worker stops before it serves, or has stopped already', async () => {
  const worker = startThread({ role: 'idler' });
  const rejected = expectRejection(connect(createBank().store, worker), 'CLOSED');
  await Promise.all([worker.terminate(), rejected]);
  await expectRejection(connect(createBank().store, worker), 'CLOSED');
});

test('connect rejects if the port has closed already', async () => {
  const { port1, port2 } = createChannel();
  port1.close();
  await once(port2, 'close');
  await expectRejection(connect(createBank().store, port2), 'CLOSED');
});
