import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import {
  callAll,
  createJournal,
  expectOneHistory,
  progress,
  writerAmong,
} from '../replicate/journal.js';
import { bundle } from '../support/bundle.js';
import { range } from '../support/helpers.js';
import { ownRedis } from './support.js';

const script = bundle(new URL('teller-process.ts', import.meta.url));

function startTeller(url, name) {
  const child = fork(script, [url, name], { execArgv: [] });
  onTestFinished(() => child.kill('SIGKILL'));
  const journal = createJournal();
  const waiting = new Map();
  child.on('message', ({ kind, value, method, result }) =>
    kind ? journal.report(kind, value) : waiting.get(method)(result),
  );
  const call = (method) =>
    new Promise((resolve) => {
      waiting.set(method, resolve);
      child.send(method);
    });
  return { ...journal, child, call };
}

/** Three processes that start at once on empty storage, and send without pause. */
async function underLoad() {
  const own = await ownRedis();
  const tellers = range(3).map((name) => startTeller(own.server.url, name));
  await callAll(tellers, 'start');
  await progress(tellers);
  const writer = await writerAmong(tellers);
  return { ...own, tellers, writer, others: tellers.filter((teller) => teller !== writer) };
}

test('a writer that is killed under load is replaced, and each resolved send is there once', async () => {
  const { writer, others } = await underLoad();
  writer.child.kill('SIGKILL');
  await writerAmong(others);
  await progress(others);
  await expectOneHistory(others, [writer]);
});

test('a writer that is paused past its lease overwrites nothing, and rejoins as a reader', async () => {
  const { tellers, writer, others } = await underLoad();
  writer.child.kill('SIGSTOP');
  const successor = await writerAmong(others);
  await progress(others);
  // What it missed is then no longer in the log.
  await successor.call('pad');
  await progress(others);
  writer.child.kill('SIGCONT');
  await progress(tellers);
  await expect.poll(() => writer.statuses.at(-1)).toBe('live');
  await expectOneHistory(tellers);
});

test('peers report a restart of Redis, and lose nothing by it', async () => {
  const { server, tellers } = await underLoad();
  await server.kill();
  const statuses = () => tellers.map(({ statuses }) => statuses.at(-1));
  await expect.poll(statuses).toEqual(range(3).map(() => 'reconnecting'));
  await server.restart();
  await progress(tellers);
  await expect.poll(() => statuses().sort()).toEqual(['live', 'live', 'writer']);
  await expectOneHistory(tellers);
});

test('peers report dropped connections, and lose nothing by them', async () => {
  const { admin, tellers } = await underLoad();
  for (const _ of range(4)) {
    await expect
      .poll(() => tellers.map(({ statuses }) => statuses.at(-1)))
      .not.toContain('reconnecting');
    const marks = tellers.map(({ statuses }) => [statuses, statuses.length]);
    await admin.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal']);
    for (const [statuses, mark] of marks)
      await expect.poll(() => statuses.slice(mark)).toContain('reconnecting');
    await progress(tellers);
  }
  await expectOneHistory(tellers);
});

test('a peer that has closed keeps no process alive, whether or not Redis is there', async () => {
  const { server, tellers, writer, others } = await underLoad();
  const leave = async ({ child, call }) =>
    (await Promise.all([once(child, 'exit'), call('close')]))[0];
  await expectOneHistory(tellers);
  expect(await leave(writer)).toEqual([0, null]);
  await writerAmong(others);
  server.signal('SIGSTOP');
  expect(await leave(others[0])).toEqual([0, null]);
  await server.kill();
  expect(await leave(others[1])).toEqual([0, null]);
});
