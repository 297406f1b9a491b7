import { expect, test } from 'vitest';
import { joinBoard, PROGRAM, startBoardServer } from '../examples/board-server.js';
import { runProgram } from '../support/programs.js';
import { ownRedis } from './support.js';

test('two servers share one board, and killing one loses no write', async () => {
  const { url } = (await ownRedis()).server;
  // The first to start is the writer.
  const first = await startBoardServer('--redis', url);
  const ann = await joinBoard(first);
  ann.remove('export', 'todo');
  ann.move('login', 'todo', 'done');
  await ann.link.flush();

  const second = await startBoardServer('--redis', url);
  const bob = await joinBoard(second);
  expect(bob.columns.todo.toArray()).toEqual(['offline', 'empty', 'upgrade']);

  await first.stop('SIGKILL');
  ann.vote('dark');
  bob.vote('dark');
  bob.rename('login', 'Fix the login');
  await bob.link.flush();
  await first.restart();
  await ann.link.flush();
  ann.history.undo();
  await ann.link.flush();
  expect([ann.refused, bob.refused]).toEqual([[], []]);

  ann.history.undo();
  await ann.link.flush();
  expect([await first.stop('SIGINT'), await second.stop('SIGTERM')]).toEqual([0, 0]);
  await second.restart();
  const later = await joinBoard(second);
  expect(later.columns.todo.toArray()).toEqual(['offline', 'login', 'empty', 'upgrade']);
  expect([later.cards.get('login').title, later.votes('dark')]).toEqual(['Fix the login', 7]);
});

test('writes wait while Redis is down, and a server does not start without it', async () => {
  const redis = (await ownRedis()).server;
  const server = await startBoardServer('--redis', redis.url);
  const board = await joinBoard(server);
  await redis.kill();
  board.vote('login');
  await expect.poll(() => server.output).toMatch('Writes are waiting');
  expect(board.link.snapshot().pending).toBe(1);

  const withPassword = redis.url.replace('//', '//:secret@');
  const [code, output] = runProgram(PROGRAM, '--redis', withPassword, '--port', '0');
  expect(code).toBe(1);
  expect(output).toMatch(/^Cannot keep the board in Redis at 127.0.0.1:\d+\. .*ECONNREFUSED.*\n$/);
  expect(output).not.toMatch('secret');

  await redis.restart();
  await board.link.flush();
  expect((await joinBoard(server)).votes('login')).toBe(6);
  expect(await server.stop('SIGINT')).toBe(0);
});
