/** Connections that carry nothing, to show how much of a server's memory is the socket's own. */
import { once } from 'node:events';
import type { Contender } from '../sockets/contender.js';

export const bare: Contender = {
  serve: async () => undefined,
  async connect({ url, Socket }) {
    const socket = new Socket(url);
    await once(socket, 'open');
    return {
      load: () => undefined,
      set: () => undefined,
      get: () => undefined,
      size: () => 0,
      disconnect: () => Promise.reject(new Error('A bare socket has nothing to resume.')),
      close: () => socket.close(),
    };
  },
};
