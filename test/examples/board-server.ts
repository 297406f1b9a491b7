import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { connect, webSocket } from 'tidelog/replicate';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { createBoard } from '../../examples/board-web/model/board.js';

export const PROGRAM = fileURLToPath(
  new URL('../../examples/board-server/main.ts', import.meta.url),
);

/** Runs the board's server in a process that lasts as long as the test, on a free loopback port. */
export async function startBoardServer(...args) {
  let child: ChildProcess;
  const server = {
    url: '',
    /** All that the latest process has printed. */
    output: '',
    /** Resolves with the exit code of the latest process, or with the signal that ended it. */
    exited: undefined,
    stop(signal) {
      child.kill(signal);
      return server.exited;
    },
    /** After `stop`: at the same address, on the same storage. */
    restart: () => start(new URL(server.url).port),
  };

  function start(port) {
    child = spawn(process.execPath, ['--import', 'tsx', PROGRAM, '--port', port, ...args]);
    server.output = '';
    server.exited = once(child, 'close').then(([code, signal]) => code ?? signal);
    return new Promise((resolve, reject) => {
      const read = (chunk) => {
        server.output += chunk;
        const url = /The board is at (\S+) /.exec(server.output)?.[1];
        if (!url) return;
        server.url = url;
        resolve();
      };
      child.stdout.on('data', read);
      child.stderr.on('data', read);
      server.exited.then(() => reject(new Error(`The server did not start:\n${server.output}`)));
    });
  }

  onTestFinished(() => server.stop('SIGKILL'));
  await start('0');
  return server;
}

export const socketUrlOf = ({ url }) => `${url.replace('http', 'ws')}board`;

/** The page's model, connected from Node as if from the server's own page. */
export async function joinBoard(server) {
  const board = createBoard();
  const open = () => new WebSocket(socketUrlOf(server), { origin: new URL(server.url).origin });
  const link = await connect(board.store, webSocket(open), { optimistic: true });
  onTestFinished(() => link.close());
  const refused = [];
  link.refused$.subscribe(({ error }) => refused.push(error.code));
  board.refused$.subscribe(({ error }) => refused.push(error.code));
  return { ...board, link, refused, votes: (id) => board.cards.get(id).votes };
}
