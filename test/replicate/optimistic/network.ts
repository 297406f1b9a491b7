/** Links and shared storage whose every delivery waits until the test lets it through. */
import { onTestFinished, vi } from 'vitest';
import { memoryBackend } from '../../support/memory-backend.js';

/** Lets every promise chain run out. */
export const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Work that has paused until the next task, and how far the clock moves each time that it is read. */
export const slices = { paused: [], step: 0 };

const RealChannel = MessageChannel;
const realNow = performance.now;

/** Gives the test the clock and the tasks, so that where work pauses does not depend on the machine. */
export function holdSlices() {
  let now = 0;
  Object.assign(slices, { paused: [], step: 0 });
  performance.now = () => {
    now += slices.step;
    return now;
  };
  vi.stubGlobal(
    'MessageChannel',
    class extends RealChannel {
      constructor() {
        super();
        const post = this.port2.postMessage.bind(this.port2);
        this.port2.postMessage = (data) =>
          data === undefined ? slices.paused.push(this.port1.onmessage) : post(data);
      }
    },
  );
  onTestFinished(() => void Object.assign(performance, { now: realNow }));
}

/** Like `turn`, and lets paused work run to its end. */
async function idle() {
  for (await turn(); slices.paused.length > 0; await turn()) slices.paused.shift()();
}

/** Two ends of a port. What an end posts waits in its `outgoing` until `deliver`. */
export function heldChannel() {
  const [a, b] = [0, 1].map(() => ({
    outgoing: [],
    listeners: new Set(),
    postMessage(frame) {
      this.outgoing.push(frame);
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
  for (await idle(); ends.some(({ outgoing }) => outgoing.length > 0); await idle()) {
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
      await idle();
      const due = hub.peers
        .filter((_, index) => !away.includes(index))
        .flatMap(({ writes, incoming }) => [...writes.splice(0), ...incoming.splice(0)]);
      if (due.length === 0) return;
      for (const deliver of due) deliver();
    }
  };
  return hub;
}
