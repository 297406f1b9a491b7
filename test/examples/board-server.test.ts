import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { fileOf, runProgram } from '../support/programs.js';
import { joinBoard, PROGRAM, socketUrlOf, startBoardServer } from './board-server.js';

const start = (file = fileOf('')) => startBoardServer('--file', file);

test('takes the writes that a page makes, and refuses others', async () => {
  const server = await start();
  const board = await joinBoard(server);
  board.vote('login');
  board.history.undo();
  board.history.redo();
  board.move('login', 'todo', 'done');
  await board.link.flush();
  expect(board.refused).toEqual([]);

  board.cards.update('login', (card) => ({ ...card, votes: 100 }));
  board.cards.delete('dark');
  await board.link.flush();
  expect(board.refused).toEqual(['FORBIDDEN', 'FORBIDDEN']);

  const { cards, columns, votes } = await joinBoard(server);
  expect([votes('login'), cards.has('dark'), columns.done.at(0)]).toEqual([6, true, 'login']);
});

test('turns away a socket with no Origin or too large a frame, and serves only the page', async () => {
  const server = await start();
  const [error] = await once(new WebSocket(socketUrlOf(server)), 'error');
  expect(error.message).toMatch('403');

  const origin = `http://localhost:${new URL(server.url).port}`;
  const socket = new WebSocket(socketUrlOf(server), { origin });
  await once(socket, 'open');
  socket.send('x'.repeat(256 * 1024 + 1));
  expect((await once(socket, 'close'))[0]).toBe(1009);

  const statusOf = async (path) => (await fetch(server.url + path)).status;
  expect(await Promise.all(['', '?a=1', 'main.tsx'].map(statusOf))).toEqual([200, 200, 404]);
});

test('leaves a running server its port, and exits if another writes to its file', async () => {
  const file = fileOf('');
  const first = await start(file);
  const { port } = new URL(first.url);
  expect(runProgram(PROGRAM, '--file', file, '--port', port)).toEqual([
    1,
    expect.stringMatching(`^Cannot use port ${port} .*already in use.*--port.\n$`),
  ]);

  const second = await start(file);
  const board = await joinBoard(first);
  board.vote('login');
  await board.link.flush();
  // Serving its first client takes a write, which finds that the file has moved on.
  await expect(joinBoard(second)).rejects.toMatchObject({ code: 'CLOSED' });
  expect(await second.exited).toBe(1);
  expect(second.output).toMatch(`Another server is writing to ${file}`);
});

test('leaves a file that is no database as it was', () => {
  const file = fileOf('A shopping list');
  expect(runProgram(PROGRAM, '--file', file, '--port', '0')).toEqual([
    1,
    expect.stringMatching(/^Cannot keep the board in .*is no database.*\n$/),
  ]);
  expect(readFileSync(file, 'utf8')).toBe('A shopping list');
});

test.each([
  ['--port 65536', '--port must be a number'],
  ['--redis 127.0.0.1', '--redis must be a URL'],
  ['--prot 1', "Unknown option '--prot'"],
])('explains what is wrong with %s', (args, problem) => {
  expect(runProgram(PROGRAM, ...args.split(' '))).toEqual([
    2,
    expect.stringMatching(`^${problem}.*\nUsage`),
  ]);
});
