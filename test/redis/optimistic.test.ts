import { redis } from 'tidelog/redis';
import { share } from 'tidelog/replicate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createApp, OPTIMISTIC } from '../replicate/optimistic/support.js';
import { nextTask, range, record } from '../support/helpers.js';
import { ownRedis } from './support.js';

test('optimistic peers lose no write and no undo step to dropped connections or a change of writer', async () => {
  const { open, admin } = await ownRedis();
  const peers = [];
  for (const mark of 'xyz') {
    const app = createApp();
    const peer = await share(app.store, redis(await open(), 'app'), OPTIMISTIC);
    onTestFinished(() => peer.close());
    peers.push({ ...app, mark, peer, refused: record(peer.refused$).values });
  }
  const type = async (typists) => {
    for (const round of range(50)) {
      if (round === 25) await admin.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal']);
      for (const { text, counts, mark } of typists) {
        text.insert(round % text.size, mark);
        counts.increment(mark);
      }
      await nextTask();
    }
  };
  await type(peers);
  const findWriter = () => peers.find(({ peer }) => peer.snapshot().isWriter);
  const writer = await vi.waitUntil(findWriter, 20_000);
  const [undoer, other] = peers.filter((one) => one !== writer);
  await writer.peer.flush();
  await Promise.all([writer.peer.close(), type([undoer, other])]);
  expect(range(200).filter(() => undoer.history.undo().status !== 'done')).toEqual([]);
  await Promise.all([undoer.peer.flush(), other.peer.flush()]);

  await expect.poll(() => other.read() === undoer.read()).toBe(true);
  await other.store.send([]);
  const marks = [writer, undoer, other].map(({ mark }) => mark);
  expect(marks.map((mark) => other.read().split(mark).length - 1)).toEqual([50, 0, 100]);
  expect(marks.map((mark) => other.counts.get(mark))).toEqual([50, undefined, 100]);
  expect(peers.flatMap(({ refused }) => refused)).toEqual([]);
});
