import { expect, onTestFinished, test, vi } from 'vitest';
import { runInSlices, WorkQueue } from '../../src/util/slices.js';
import { failure } from '../support/helpers.js';

/** Makes every step look as long as a slice. */
function slowClock() {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10));
  onTestFinished(() => spy.mockRestore());
}

function* steps(log, ...names) {
  for (const name of names) {
    log.push(name);
    yield;
  }
  return log;
}

test('short work ends without a task, and long work lets microtasks and tasks run', async () => {
  const still = vi.spyOn(performance, 'now').mockReturnValue(0);
  const log = [];
  void runInSlices(steps(log, 1, 2));
  expect(log).toEqual([1, 2]);
  still.mockRestore();
  slowClock();
  const running = runInSlices(steps(log, 3, 4));
  queueMicrotask(() => log.push('other'));
  expect(await running).toEqual([1, 2, 3, 'other', 4]);
});

test('a queue keeps its jobs in order, and a pause holds back only the later ones', async () => {
  slowClock();
  const [log, queue] = [[], new WorkQueue(() => undefined)];
  queue.add(steps(log, 1, 2));
  queue.add(steps(log, 3));
  queue.pause();
  await queue.whenIdle();
  expect(log).toEqual([1, 2]);
  queue.resume();
  await queue.whenIdle();
  expect([log, queue.isIdle]).toEqual([[1, 2, 3], true]);
});

test('a failure, or stop, abandons the rest', async () => {
  slowClock();
  const [log, onError] = [[], vi.fn()];
  const [stopped, failed] = [new WorkQueue(onError), new WorkQueue(onError)];
  stopped.add(steps(log, 1, 2));
  stopped.stop();
  failed.add(
    (function* () {
      yield;
      throw failure;
    })(),
  );
  failed.add(steps(log, 3));
  await Promise.all([stopped.whenIdle(), failed.whenIdle()]);
  expect([log, onError.mock.calls]).toEqual([[1], [[failure]]]);
});
