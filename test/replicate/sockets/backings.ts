/** The stores that a server may have. Each backing opens any number of them, on the same data. */
import { persist } from 'tidelog/persist';
import { share } from 'tidelog/replicate';
import { onTestFinished } from 'vitest';
import { deferred } from '../../support/helpers.js';
import { memoryBackend } from '../../support/memory-backend.js';
import { createHub, settle } from '../hub.js';
import { createApp } from '../optimistic/support.js';

/** Wraps a back end so that its writes can be held back. */
function holdable(backend) {
  let released = Promise.resolve();
  const after = (name) => (input, expected) => released.then(() => backend[name](input, expected));
  return {
    backend: { ...backend, append: after('append'), checkpoint: after('checkpoint') },
    /** Returns a function that lets them go on. */
    hold() {
      const { promise, resolve } = deferred();
      released = promise;
      return resolve;
    },
  };
}

export const inMemory = () => ({ open: async (create = createApp) => create() });

/** Opening another store leaves the last as a crash would: nothing more of it is saved. */
export function persisted(storage = memoryBackend()) {
  let present = holdable(storage);
  return {
    storage,
    hold: () => present.hold(),
    async open(create = createApp, options = {}) {
      const app = create();
      present.hold();
      present = holdable(storage);
      return { ...app, saved: await persist(app.store, present.backend, options) };
    },
  };
}

/** The writer is a peer that serves nobody. */
export function shared(shareOptions = {}, hub = createHub()) {
  const { backend, hold } = holdable(hub.backend);
  async function join(app, options) {
    const peer = await share(app.store, backend, options);
    onTestFinished(() => peer.close());
    return { ...app, peer };
  }
  const backing = {
    hub,
    storage: hub.storage,
    hold,
    async open(create = createApp) {
      if (!backing.writer) {
        backing.writer = await join(create(), {});
        hub.member(0).onElection(true);
        await settle();
      }
      return join(create(), shareOptions);
    },
  };
  return backing;
}

export const DURABLE = [
  ['persisted', persisted],
  ['a peer', shared],
  ['an optimistic peer', () => shared({ optimistic: true })],
];

export const ALL = [['in memory', inMemory], ...DURABLE];
