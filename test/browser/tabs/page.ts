/** Puts what the tests need within reach of `page.evaluate`. */
import { createMap } from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect, serve, share, tabs, webSocket } from 'tidelog/replicate';
import { createBank } from '../../replicate/bank.js';
import { openTeller } from '../../replicate/teller.js';

const startWorker = () => new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });

Object.assign(window, {
  connect,
  createBank,
  createMap,
  openTeller,
  persist,
  serve,
  share,
  startWorker,
  tabs,
  webSocket,
});
