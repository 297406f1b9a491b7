/**
 * Four threads count primes into one store. The main thread is the writer, and the four have
 * replicas.
 */
import { once } from 'node:events';
import {
  isMainThread,
  type MessagePort,
  parentPort,
  Worker,
  workerData,
} from 'node:worker_threads';
import { createMap, createStore, createValue, defineCommand, view } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { z } from 'zod';

const THREADS = 4;
const LIMIT = 1_000_000;
const BLOCK = 10_000;

// Every thread makes the same declarations.
const store = createStore();
const next = createValue(store, 'next', { initial: 0 });
const counts = createMap(store, 'counts', { keySchema: z.int(), schema: z.int() });
const total = view(counts).sum((count) => count);

// A command runs at the writer, so no two threads get the same block.
const claim = defineCommand(store, 'claim', z.int().positive(), (length) => {
  const start = next.get();
  next.set(start + length);
  return start;
});

function isPrime(candidate: number): boolean {
  for (let divisor = 2; divisor * divisor <= candidate; divisor++) {
    if (candidate % divisor === 0) return false;
  }
  return candidate > 1;
}

async function runWorker(port: MessagePort): Promise<void> {
  const link = await connect(store, port);
  for (let start = await claim(BLOCK); start < LIMIT; start = await claim(BLOCK)) {
    const block = Array.from({ length: BLOCK }, (_, offset) => start + offset);
    await counts.send({ type: 'add', key: start, value: block.filter(isPrime).length });
  }
  console.log(`Thread ${workerData} is done, and its replica shows ${total.snapshot()} so far`);
  link.close();
}

async function runMain(): Promise<void> {
  // A thread has to load TypeScript for itself. Compiled code would pass the URL to Worker.
  const self = JSON.stringify(import.meta.url);
  const script = `import('tsx/esm/api').then(({ tsImport }) => tsImport(${self}, ${self}))`;
  const exits = Array.from({ length: THREADS }, (_, index) => {
    const worker = new Worker(script, { eval: true, workerData: index + 1 });
    serve(store, worker);
    return once(worker, 'exit');
  });
  await Promise.all(exits);
  console.log(`There are ${total.snapshot()} primes below ${LIMIT}, in ${counts.size} blocks`);
}

await (isMainThread ? runMain() : runWorker(parentPort as MessagePort));
