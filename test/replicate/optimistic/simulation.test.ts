/** Three optimistic stores write at random, over a network that delays, refuses and breaks. */
import fc from 'fast-check';
import { createHistory } from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect, serve, share } from 'tidelog/replicate';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { range } from '../../support/helpers.js';
import { createWorld, programsOf } from '../../support/world.js';
import { exchange, heldChannel, heldHub, holdSlices, slices, turn } from './network.js';
import { ACTIONS, createPlayer } from './player.js';
import { clientOf, OPTIMISTIC } from './support.js';

const NAMES = ['a', 'b', 'c'];

const programs = programsOf((calls) =>
  fc.array(
    fc.record({
      who: fc.nat(2),
      action: fc.constantFrom(...ACTIONS),
      calls,
      a: fc.nat(5),
      b: fc.nat(5),
      network: fc.nat(99),
    }),
    { minLength: 1, maxLength: 4 },
  ),
).map((bursts) => bursts.flat());

/** `ran` has a label or a journal entry for each time that a write took effect. */
function expectOnceOrRefused(players, ran) {
  for (const { made, refused, redone } of players) {
    for (const id of made) {
      const times = ran.filter((other) => other === id).length;
      const isInDoubt = refused.get(id)?.code === 'CLOSED' || redone.has(id);
      expect([id, times]).toEqual([id, isInDoubt ? Math.min(times, 1) : Number(!refused.has(id))]);
    }
  }
}

function expectConverged(players, writer) {
  for (const player of players) {
    expect(player.link.snapshot().pending).toBe(0);
    expect(player.state()).toEqual(writer.state());
    player.check();
  }
}

const labelsOf = (commits) => commits.filter(({ origin }) => !origin).map(({ label }) => label);

/** Each player gets a port to one of `servers`. Returns a function that plays a step's network events. */
async function joinByPorts(players, servers) {
  let asked = 0;
  const join = async (player, index) => {
    const [near, far] = heldChannel();
    const accept = () => ++asked % 11 > 0;
    player.stopServing?.();
    player.stopServing = serve(servers[index % servers.length].store, far, {
      ...OPTIMISTIC,
      accept,
    });
    const connecting = connect(player.store, near, OPTIMISTIC);
    await exchange(near, far);
    Object.assign(player, { link: await connecting, ends: [near, far] });
    player.watch(player.link);
  };
  for (const [index, player] of players.entries()) await join(player, index);
  return async ({ who, network, a }) => {
    const index = (who + a) % 3;
    const player = players[index];
    if (network === 99) {
      player.link.close();
      await join(player, index);
    } else if (network > 30) player.ends[network % 2].deliver(1 + (a % 2));
  };
}

/** Three peers of shared storage, and the function that plays a step's network events. */
async function joinByHub(peers, options) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const hub = heldHub();
  const links = [];
  for (const { store } of peers) links.push(await share(store, hub.backend(), options));
  hub.isOpen = false;
  hub.elect(0);
  const play = ({ who, network, a }) => {
    const index = (who + a) % 3;
    const { incoming, writes, member } = hub.peers[index];
    if (network > 96) hub.elect(index);
    else if (network > 94) incoming.shift();
    else if (network > 92) writes.shift()?.(a % 2 ? 'request lost' : 'answer lost');
    else if (network > 90) member.onConnection(a > 1);
    else if (network > 87) vi.advanceTimersByTime(2000);
    else if (network > 55) for (const peer of hub.peers) peer.writes.shift()?.();
    else if (network > 15) for (const deliver of incoming.splice(0, 1 + a)) deliver();
  };
  const heal = async () => {
    for (const { member } of hub.peers) member.onConnection(true);
    vi.advanceTimersByTime(2000);
    await hub.exchange();
    for (const { member } of hub.peers) member.onRecords([]);
    await hub.exchange();
  };
  const commits = () =>
    hub.appended
      .flatMap((record) => JSON.parse(record.slice(record.indexOf('['))))
      .flatMap(([type, , , meta]) => (type === 'commit' ? meta : []));
  return { links, play, heal, commits, storage: hub.storage };
}

/** Lets microtasks run, usually. At times all work pauses wherever it can, with writes in between. */
async function pause({ a, b }) {
  slices.step = a === 0 ? 10 : 0;
  if (b > 2) slices.paused.shift()?.();
  if (b > 0) await turn();
}

async function until(isDone, work) {
  for (let round = 0; round < 100 && (round < 2 || !isDone()); round++) await work();
}

const isIdle = (players) => players.every(({ link }) => link.snapshot().pending === 0);

beforeEach(holdSlices);

test('a store that writes alone ends like a plain one, and can undo it all', async () => {
  const isAllowed = ([name]) => !/^best|^ringPop|^clear/.test(name);
  await fc.assert(
    fc.asyncProperty(programs, async (program) => {
      slices.step = 0;
      const [plain, writer, mine] = range(3).map(() => createWorld());
      const history = createHistory(mine.store, { limit: Infinity });
      const client = await clientOf(writer, { app: mine });
      const start = plain.state();
      for (const { calls, network, b } of program) {
        for (const world of [plain, mine]) world.transact(calls.filter(isAllowed));
        if (b > 0) await turn();
        if (network > 50) (network % 2 ? client.up : client.down).deliver(1);
      }
      await client.sync();
      expect([client.refused, writer.state()]).toEqual([[], plain.state()]);
      while (history.snapshot().canUndo) expect(history.undo().status).toBe('done');
      await client.sync();
      expect([client.refused, writer.state()]).toEqual([[], start]);
    }),
  );
});

test('over ports, with a writer that writes too', async () => {
  await fc.assert(
    fc.asyncProperty(programs, async (program) => {
      slices.step = 0;
      const writer = createPlayer('d');
      const commits = [];
      writer.store.commits$.subscribe((commit) => commits.push(commit));
      const players = NAMES.map(createPlayer);
      const play = await joinByPorts(players, [writer]);
      for (const step of program) {
        (step.network < 10 ? writer : players[step.who]).act(step);
        await pause(step);
        await play(step);
      }
      await exchange(...players.flatMap(({ ends }) => ends));
      expectConverged(players, writer);
      expectOnceOrRefused(players, [...labelsOf(commits), ...writer.journal]);
    }),
  );
});

test('under share, with lost messages and changes of writer', async () => {
  await fc.assert(
    fc.asyncProperty(programs, async (program) => {
      slices.step = 0;
      const players = NAMES.map(createPlayer);
      const { links, play, heal, commits, storage } = await joinByHub(players, OPTIMISTIC);
      for (const [index, link] of links.entries())
        Object.assign(players[index], { link }).watch(link);
      for (const step of program) {
        players[step.who].act(step);
        await pause(step);
        play(step);
      }
      await until(() => isIdle(players), heal);
      const reader = createPlayer('d');
      await heal();
      slices.step = 0;
      await persist(reader.store, storage);
      expectConverged(players, reader);
      expectOnceOrRefused(players, [...labelsOf(commits()), ...reader.journal]);
      for (const link of links) await link.close();
    }),
  );
});

test('through servers that are peers of share', async () => {
  await fc.assert(
    fc.asyncProperty(programs, async (program) => {
      slices.step = 0;
      const servers = ['d', 'e', 'f'].map(createPlayer);
      const shared = await joinByHub(servers, {});
      const players = NAMES.map(createPlayer);
      const play = await joinByPorts(players, servers);
      for (const step of program) {
        players[step.who].act(step);
        await pause(step);
        await play(step);
        shared.play({ ...step, network: (step.network * 7 + step.b) % 100 });
      }
      await until(
        () => isIdle(players),
        async () => {
          await shared.heal();
          await exchange(...players.flatMap(({ ends }) => ends));
        },
      );
      await shared.heal();
      await exchange(...players.flatMap(({ ends }) => ends));
      expectConverged(players, servers[0]);
      expectOnceOrRefused(players, [...labelsOf(shared.commits()), ...servers[0].journal]);
      for (const link of shared.links) await link.close();
    }),
  );
});
