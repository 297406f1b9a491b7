import { share } from 'tidelog/replicate';
import { onTestFinished } from 'vitest';
import { range } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { createBank } from './bank.js';

/**
 * Shared storage in memory, with a network that the test controls. `isFaulty` is asked at each point
 * where something can be lost. Nobody is elected until the test says so.
 */
export function createHub(isFaulty = () => false, storage = memoryBackend()) {
  const members = new Set();
  const deliver = (work) => setImmediate(() => isFaulty() || work());

  async function write(method, input, expected) {
    await new Promise(setImmediate);
    if (isFaulty()) throw new Error('The request was lost');
    const isWritten = await storage[method](input, expected);
    for (const member of isWritten ? members : []) deliver(() => member.onRecords([input].flat()));
    if (isFaulty()) throw new Error('The answer was lost');
    return isWritten;
  }

  const backend = {
    load: (after) => storage.load(after),
    append: (record, expected) => write('append', record, expected),
    checkpoint: (records, expected) => write('checkpoint', records, expected),
    join(_, member) {
      members.add(member);
      return {
        post(text) {
          for (const other of members) deliver(() => other.onPost(text));
        },
        leave: async () => void members.delete(member),
      };
    },
  };
  return { storage, members, backend, member: (index) => [...members][index] };
}

export const push = ({ notes }, item) => notes.send({ type: 'push', items: [item] });
export const settle = async (turns = 10) => {
  for (const _ of range(turns)) await new Promise(setImmediate);
};

export async function join(hub, bank = createBank()) {
  const peer = await share(bank.store, hub.backend);
  onTestFinished(() => peer.close());
  return { ...bank, peer };
}

/** The first is the writer. */
export async function group(count, hub = createHub()) {
  const banks = [];
  for (const _ of range(count)) banks.push(await join(hub));
  hub.member(0).onElection(true);
  await settle();
  return { hub, banks };
}
