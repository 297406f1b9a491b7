import { connect, serve } from 'tidelog/replicate';
import { onTestFinished } from 'vitest';
import { createBank } from './bank.js';

export function createChannel() {
  const channel = new MessageChannel();
  onTestFinished(() => channel.port1.close());
  return channel;
}

export async function linked(options, writer = createBank(), replica = createBank()) {
  const { port1, port2 } = createChannel();
  const stop = serve(writer.store, port1, options);
  return { writer, replica, stop, port1, port2, link: await connect(replica.store, port2) };
}

/** Resolves once the replica shows all that the writer has now. */
export const caughtUp = ({ store }) => store.send([]);

/** A port that can hold back what it receives, as a busy thread does. */
export function stalling(port) {
  const held = [];
  const gate = { isOpen: true, held, postMessage: (frame) => port.postMessage(frame) };
  gate.on = (type, listener) => {
    if (type !== 'message') return;
    port.on(type, (frame) => (gate.isOpen ? listener(frame) : held.push(frame)));
    gate.open = () => {
      gate.isOpen = true;
      for (const frame of held.splice(0)) listener(frame);
    };
  };
  return gate;
}
