/** A TCP proxy on loopback that stands for a slow or a broken network between clients and a server. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const HOST = '127.0.0.1';

/**
 * `up` and `down` are the two directions. Each counts its `bytes`, and takes a `rate` in bytes a second
 * and a way of `sharing` it:
 * - `none`: each connection has the whole rate.
 * - `fair`: the connections take turns.
 * - `queue`: all wait in one queue of any length, so that one large transfer delays every other.
 */
export async function startProxy(target) {
  const direction = () => ({ rate: Infinity, sharing: 'fair', bytes: 0, freeAt: 0 });
  const sockets = new Set();
  const proxy = {
    url: '',
    /** The URL that new connections go to. */
    target,
    up: direction(),
    down: direction(),
    /** Each has the last Redis `command` it began, can be `cut`, and swallows everything once `isSilent` is set. */
    connections: new Set(),
    /** Whether new connections are silent from the start. */
    isSilent: false,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };

  function relay(from, to, link, connection) {
    const own = { freeAt: 0 };
    let delivered = Promise.resolve();
    from.on('data', (data) => {
      const clock = link.sharing === 'none' ? own : link;
      const now = performance.now();
      clock.freeAt = Math.max(clock.freeAt, now) + (data.length / link.rate) * 1000;
      const due = clock.freeAt;
      if (link.sharing !== 'queue') from.pause();
      delivered = delivered.then(async () => {
        if (due > performance.now() + 1) await sleep(due - performance.now());
        if (!connection.isSilent && !to.destroyed) {
          link.bytes += data.length;
          to.write(data);
        }
        from.resume();
      });
    });
  }

  const server = createServer({ noDelay: true }, (client) => {
    const far = connect({ host: HOST, port: Number(new URL(proxy.target).port), noDelay: true });
    const connection = { command: '', isSilent: proxy.isSilent, cut: () => client.destroy() };
    proxy.connections.add(connection);
    client.on('data', (data) => {
      const [, command] = /^\*\d+\r\n\$\d+\r\n(\w+)/.exec(data.toString('latin1', 0, 40)) ?? [];
      connection.command = command ?? connection.command;
    });
    relay(client, far, proxy.up, connection);
    relay(far, client, proxy.down, connection);
    for (const socket of [client, far]) {
      sockets.add(socket);
      socket.on('error', () => undefined);
      socket.on('close', () => {
        proxy.connections.delete(connection);
        client.destroy();
        far.destroy();
      });
    }
  });
  await once(server.listen(0, HOST), 'listening');
  proxy.url = `${new URL(target).protocol}//${HOST}:${server.address().port}`;
  return proxy;
}
