import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectRejection, range } from '../support/helpers.js';
import { createBank } from './bank.js';
import { createHub, group, join, push, settle } from './hub.js';
import { keepPushing, toCents } from './releases.js';

const RELOAD = { code: 'STORAGE', message: expect.stringContaining('Reload') };

async function joinWith({ backend }, options, bank = createBank()) {
  const peer = await share(bank.store, backend, options);
  onTestFinished(() => peer.close());
  return { ...bank, peer };
}

const upgrade = (hub, migrate = toCents, bank = createBank()) =>
  joinWith(hub, { version: 2, migrate }, bank);

/** A `migrate` that goes on only when the test lets it. */
function gatedMigrate() {
  const gate = {};
  const opened = new Promise((finish, fail) => Object.assign(gate, { finish, fail }));
  return { ...gate, migrate: vi.fn((data) => opened.then(() => toCents(data))) };
}

test.for([[{ verison: 2 }], [{ version: -1 }], [{ version: '2' }], [{ migrate: 1 }], [null]])(
  'the options %j are refused, and leave the store and the storage alone',
  async ([options]) => {
    const [hub, bank] = [createHub(), createBank()];
    const { message } = await expectRejection(joinWith(hub, options, bank), 'INVALID_ARGUMENT');
    expect([message, hub.storage.revision]).toEqual([expect.stringContaining('of share'), 0]);
    await join(hub, bank);
  },
);

test('empty storage is filled at the version, which keeps out only a peer with a lower one', async () => {
  const [hub, migrate] = [createHub(), vi.fn()];
  await joinWith(hub, { version: 3, migrate });
  await joinWith(hub, { version: 3, migrate });
  await joinWith(hub, { migrate });
  await expect(upgrade(hub, migrate)).rejects.toMatchObject(RELOAD);
  expect([migrate.mock.calls, hub.members.size]).toEqual([[], 3]);
});

test('an older peer that loses the race to fill the storage is told to reload', async () => {
  const hub = createHub();
  const [newer, older] = [upgrade(hub), joinWith(hub, { version: 1 })];
  await expect(older).rejects.toMatchObject(RELOAD);
  expect((await newer).accounts.get('a')).toBe(100);
});

test('a higher version needs a migrate function, and a store without commits', async () => {
  const { hub, banks } = await group(1);
  const { message } = await expectRejection(joinWith(hub, { version: 2 }), 'STORAGE');
  expect(message).toMatch(/migrate function/);
  expect(message).not.toMatch(/persist/);
  const used = createBank();
  used.notes.push('mine');
  await expectRejection(upgrade(hub, toCents, used), 'CONFLICT');
  expect(await banks[0].pay(1)).toBe(99);
});

test.for([
  ['all its records', () => []],
  ['its first record', (records) => records.slice(1)],
])('storage that lacks %s is CORRUPT', async ([, damage]) => {
  const { hub } = await group(1);
  hub.storage.records = damage(hub.storage.records);
  await expectRejection(upgrade(hub), 'CORRUPT');
});

test('opening at the stored version parses the commits only once', async () => {
  const { hub, banks } = await group(1);
  await push(banks[0], 'needle');
  const parse = vi.spyOn(JSON, 'parse');
  onTestFinished(() => parse.mockRestore());
  const countParses = async (options) => {
    parse.mockClear();
    await joinWith(hub, options);
    return parse.mock.calls.filter(([text]) => text.includes('"commit"')).length;
  };
  expect([await countParses({}), await countParses({ version: 1 })]).toEqual([1, 1]);
});

test('a newer peer migrates, and the older ones close and cannot join again', async () => {
  const { hub, banks } = await group(2);
  await banks[1].pay(5);
  const migrate = vi.fn(toCents);
  const newer = await upgrade(hub, migrate);
  await settle();
  expect(migrate).toHaveBeenCalledExactlyOnceWith(expect.anything(), 1);
  for (const { peer, store, accounts } of banks) {
    expect(peer.snapshot()).toMatchObject({ status: 'closed', error: RELOAD });
    await expect(share(store, hub.backend, { version: 1 })).rejects.toMatchObject(RELOAD);
    expect(accounts.get('a')).toBe(95);
  }
  expect(hub.members.size).toBe(1);
  hub.member(0).onElection(true);
  expect(await newer.pay(1)).toBe(9499);
  const saved = createBank();
  await (await persist(saved.store, hub.backend, { version: 2 })).close();
  expect(saved.state()).toEqual(newer.state());
});

test('of several newer peers that start together, one migration is stored', async () => {
  const { hub } = await group(1);
  const marking = (mark) => (data) => ({ ...toCents(data), notes: [[undefined, mark]] });
  const peers = await Promise.all(range(3).map((mark) => upgrade(hub, marking(mark))));
  await settle();
  expect([peers[0].accounts.get('a'), peers[0].notes.size]).toEqual([10_000, 1]);
  for (const { peer, state } of peers) {
    expect([peer.snapshot().status, state()]).toEqual(['live', peers[0].state()]);
  }
});

describe('as time passes', () => {
  /** Older peers, of which the first writes, on a clock that only `pass` and `until` move. */
  function olderPeers(count) {
    const timers = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] as const;
    vi.useFakeTimers({ toFake: [...timers, 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    return group(count);
  }

  async function pass(milliseconds) {
    for (const _ of range(milliseconds / 50)) {
      vi.advanceTimersByTime(50);
      await settle(3);
    }
  }

  async function until(isDone) {
    for (let time = 0; !isDone(); time += 50) {
      if (time > 60_000) throw new Error('It did not happen within a minute');
      await pass(50);
    }
  }

  async function outcomeOf(promise) {
    const onSettled = vi.fn();
    promise.then(onSettled, onSettled);
    await until(() => onSettled.mock.calls.length > 0);
    return promise;
  }

  /** Starts a newer peer, and returns once it is inside `migrate`. */
  async function startMigrating(hub, bank = createBank()) {
    const gated = gatedMigrate();
    const opening = upgrade(hub, gated.migrate, bank);
    await until(() => gated.migrate.mock.calls.length > 0);
    return { ...gated, opening };
  }

  /** Sends from an older peer, and checks that the send waits. */
  async function heldSend(bank) {
    const sent = push(bank, 'held');
    sent.catch(() => undefined);
    await settle();
    expect(bank.notes.size).toBe(0);
    return { sent };
  }

  test('a slow migrate runs once behind a busy writer, and gets every confirmed write', async () => {
    const { hub, banks } = await olderPeers(2);
    const pushing = keepPushing(banks[1]);
    await until(() => pushing.confirmed.length > 5);
    const { migrate, finish, opening } = await startMigrating(hub);
    await pass(10_000);
    finish();
    const newer = await outcomeOf(opening);
    expect(await pushing.failure).toMatchObject({ code: 'CLOSED', cause: RELOAD });
    expect(newer.notes.toArray()).toEqual(pushing.confirmed);
    expect(migrate).toHaveBeenCalledOnce();
  });

  test('a migrate that blocks its thread gets a longer hold the second time', async () => {
    const { hub, banks } = await olderPeers(1);
    const pushing = keepPushing(banks[0]);
    let isBlocked = false;
    const join = (...args) => {
      const membership = hub.backend.join(...args);
      return { ...membership, post: (text) => isBlocked || membership.post(text) };
    };
    const migrate = vi.fn(async (data) => {
      isBlocked = true;
      await new Promise((resolve) => setTimeout(resolve, 5000));
      isBlocked = false;
      return data;
    });
    const newer = await outcomeOf(upgrade({ backend: { ...hub.backend, join } }, migrate));
    await pushing.failure;
    expect(newer.notes.toArray()).toEqual(pushing.confirmed);
    expect(migrate).toHaveBeenCalledTimes(2);
  });

  test('an older peer that is elected during the migration writes nothing either', async () => {
    const { hub } = await olderPeers(2);
    const { migrate, finish, opening } = await startMigrating(hub);
    hub.member(0).onElection(false);
    hub.member(1).onElection(true);
    await settle();
    finish();
    await outcomeOf(opening);
    expect(migrate).toHaveBeenCalledOnce();
  });

  test("an older peer's unanswered send does not run if it reaches the newer writer", async () => {
    const { hub, banks } = await olderPeers(2);
    const { finish, opening } = await startMigrating(hub);
    const onPost = vi.spyOn(hub.member(0), 'onPost');
    const { sent } = await heldSend(banks[1]);
    const [post] = onPost.mock.calls.find(([text]) => text.includes('held'));
    finish();
    const newer = await outcomeOf(opening);
    await expectRejection(sent, 'CLOSED');
    await settle();
    hub.member(0).onElection(true);
    hub.member(0).onPost(post);
    await push(newer, 'new');
    expect(newer.notes.toArray()).toEqual(['new']);
  });

  test('a peer that is still migrating does not hold up the one that has won', async () => {
    const { hub } = await olderPeers(1);
    const slow = await startMigrating(hub);
    const winner = await outcomeOf(upgrade(hub));
    await pass(1000);
    hub.member(1).onElection(true);
    await outcomeOf(winner.pay(1));
    slow.finish();
    expect((await outcomeOf(slow.opening)).accounts.get('a')).toBe(9999);
  });

  test('when migrate throws, the older peers go on at once', async () => {
    const { hub, banks } = await olderPeers(2);
    const { fail, opening } = await startMigrating(hub);
    await heldSend(banks[1]);
    fail(new Error('A bug'));
    await expect(opening).rejects.toThrow('A bug');
    await settle();
    expect([banks[1].notes.toArray(), hub.members.size]).toEqual([['held'], 2]);
  });

  test("one peer's failure does not release the hold of another", async () => {
    const { hub, banks } = await olderPeers(1);
    const [failing, other] = [await startMigrating(hub), await startMigrating(hub)];
    failing.fail(new Error('A bug'));
    await expect(failing.opening).rejects.toThrow('A bug');
    await settle();
    await heldSend(banks[0]);
    other.finish();
    await other.opening;
  });

  test('when the migrating store is closed, the older peers go on at once', async () => {
    const { hub, banks } = await olderPeers(1);
    const bank = createBank();
    const { finish, opening } = await startMigrating(hub, bank);
    await heldSend(banks[0]);
    bank.store.close();
    await settle();
    expect(banks[0].notes.toArray()).toEqual(['held']);
    finish();
    await expectRejection(opening, 'CLOSED');
  });

  test('when the migrating peer falls silent, the older peers go on, and lose no write if it returns', async () => {
    const { hub, banks } = await olderPeers(1);
    const { finish, opening } = await startMigrating(hub);
    await heldSend(banks[0]);
    const onPost = vi.spyOn(hub.member(0), 'onPost').mockReturnValue(undefined);
    await pass(2500);
    expect(banks[0].notes.toArray()).toEqual(['held']);
    onPost.mockRestore();
    finish();
    expect((await outcomeOf(opening)).notes.toArray()).toEqual(['held']);
  });

  test('a hold lasts a minute at most, whatever it asks for', async () => {
    const { hub, banks } = await olderPeers(1);
    hub.member(0).onPost('hold x 2 999999999');
    await heldSend(banks[0]);
    await pass(60_100);
    expect(banks[0].notes.toArray()).toEqual(['held']);
  });

  test('behind a busy writer that ignores holds, share gives up and changes nothing', async () => {
    const { hub, banks } = await olderPeers(1);
    vi.spyOn(hub.member(0), 'onPost').mockReturnValue(undefined);
    const migrate = async (data) => {
      await banks[0].pay(1);
      return toCents(data);
    };
    const { message } = await expectRejection(outcomeOf(upgrade(hub, migrate)), 'CONFLICT');
    expect(message).toMatch(/kept writing/);
    expect(await banks[0].pay(1)).toBe(93);
  });
});
