import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
  defineCommand,
  view,
} from 'tidelog';
import { connect, serve, share } from 'tidelog/replicate';
import { onTestFinished } from 'vitest';
import { z } from 'zod';
import { record } from '../../support/helpers.js';
import { exchange, heldChannel, heldHub } from './network.js';

export const OPTIMISTIC = { optimistic: true };

const Card = z.object({ title: z.string(), votes: z.int(), owner: z.string().optional() });

export function createApp(options) {
  const store = createStore(options);
  const cards = createMap(store, 'cards', {
    schema: Card,
    initial: [['a', { title: 'A', votes: 5 }]],
  });
  const text = createList(store, 'text', { initial: [...'abc'] });
  const counts = createMap(store, 'counts');
  const length = view(text).count();
  return {
    store,
    cards,
    text,
    counts,
    loose: createMap(store, 'loose'),
    sorted: createSortedMap(store, 'sorted'),
    tags: createSet(store, 'tags'),
    bag: createMultiset(store, 'bag'),
    jobs: createQueue(store, 'jobs', { capacity: 2 }),
    best: createPriorityQueue(store, 'best'),
    mode: createValue(store, 'mode', { initial: 'A' }),
    history: createHistory(store, { limit: Infinity }),
    read: () => text.toArray().join(''),
    vote: defineCommand(
      store,
      'vote',
      z.string(),
      (id) => cards.update(id, (card) => void card.votes++).votes,
    ),
    ticket: defineCommand(store, 'ticket', z.undefined(), () =>
      text.push(`#${counts.increment('tickets')}`),
    ),
    measure: defineCommand(store, 'measure', z.undefined(), () =>
      counts.set('length', length.snapshot()),
    ),
    open: defineCommand(store, 'open', z.string(), (name) => createList(store, name).push('hi')),
  };
}

function watched(app, link) {
  const refused = record(link.refused$).values;
  return { ...app, link, refused, codes: () => refused.map(({ error }) => error.code) };
}

/** An optimistic client of `writer`. Nothing passes between them but by `sync` or by the two ends. */
export async function clientOf(writer, { app = createApp(), accept } = {}) {
  const [up, down] = heldChannel();
  const stop = serve(writer.store, down, { ...OPTIMISTIC, accept });
  const connecting = connect(app.store, up, OPTIMISTIC);
  await exchange(up, down);
  return { ...watched(app, await connecting), up, down, stop, sync: () => exchange(up, down) };
}

export async function pair(options) {
  const writer = createApp();
  return { writer, client: await clientOf(writer, options) };
}

/** Peers of one hub, with these options each. The first is elected. */
export async function peersOf(...options) {
  const hub = heldHub();
  const peers = [];
  for (const own of options) {
    const app = createApp();
    const link = await share(app.store, hub.backend(), own);
    onTestFinished(() => link.close());
    peers.push(watched(app, link));
  }
  hub.isOpen = false;
  hub.elect(0);
  await hub.exchange();
  return { hub, peers };
}

/** More than the backlog for a replica holds, so that it is reset. */
export function overflow({ loose }) {
  loose.set('pad', 'x'.repeat(16_000_001));
  loose.delete('pad');
}
