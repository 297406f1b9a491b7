/** Links and shared storage whose every delivery waits until the test lets it through. */
import { memoryBackend } from '../../support/memory-backend.js';

/** Lets every promise chain run out. */
export const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Two ends of a port. What an end posts waits in its `outgoing` until `deliver`. */
export function heldChannel() {
  const [a, b] = [0, 1].map(() => ({
    outgoing: [],
    listeners: new Set(),
    isOpen: false,
    postMessage(frame) {
      this.outgoing.push(frame);
      if (this.isOpen) setImmediate(() => this.deliver(1));
    },
    deliver(count = Infinity) {
      for (const data of this.outgoing.splice(0, count)) {
        for (const listener of [...this.other.listeners]) listener({ data });
      }
    },
    addEventListener(type, listener) {
      if (type === 'message') this.listeners.add(listener);
    },
    removeEventListener(_, listener) {
      this.listeners.delete(listener);
    },
  }));
  Object.assign(a, { other: b });
  Object.assign(b, { other: a });
  return [a, b];
}

/** Delivers in both directions until nothing is under way. */
export async function exchange(...ends) {
  for (await turn(); ends.some(({ outgoing }) => outgoing.length > 0); await turn()) {
    for (const end of ends) end.deliver();
  }
}

/** Shared storage. Each member has a queue of what is on its way to it, and one of its writes. */
export function heldHub() {
  const storage = memoryBackend();
  const hub = { storage, peers: [], appended: [], isOpen: true };
  hub.backend = () => {
    const peer = { incoming: [], writes: [] };
    hub.peers.push(peer);
    const write = (method, input, expected) =>
      new Promise((resolve, reject) => {
        const run = async (fate) => {
          if (fate === 'request lost') return reject(new Error('The request was lost'));
          const isWritten = await storage[method](input, expected);
          if (isWritten && method === 'append') hub.appended.push(input);
          for (const other of isWritten ? hub.peers : []) {
            other.incoming.push(() => other.member?.onRecords([input].flat()));
          }
          if (fate === 'answer lost') reject(new Error('The answer was lost'));
          else resolve(isWritten);
        };
        if (hub.isOpen) void run();
        else peer.writes.push(run);
      });
    return {
      load: storage.load,
      append: (record, expected) => write('append', record, expected),
      checkpoint: (records, expected) => write('checkpoint', records, expected),
      join(_, member) {
        peer.member = member;
        return {
          post(text) {
            for (const other of hub.peers) other.incoming.push(() => other.member?.onPost(text));
          },
          leave: async () => void Object.assign(peer, { member: undefined }),
        };
      },
    };
  };
  hub.elect = (index) => {
    for (const [at, { member }] of hub.peers.entries()) member?.onElection(at === index);
  };
  /** Delivers until nothing is under way, except to the peers that are `away`. */
  hub.exchange = async (...away) => {
    for (;;) {
      await turn();
      const due = hub.peers
        .filter((_, index) => !away.includes(index))
        .flatMap(({ writes, incoming }) => [...writes.splice(0), ...incoming.splice(0)]);
      if (due.length === 0) return;
      for (const deliver of due) deliver();
    }
  };
  return hub;
}
