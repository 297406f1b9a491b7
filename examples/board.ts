/** A task board in the terminal. Run it with `npm start`. */
import { type Commit, createHistory, createMap, createStore, derive, TidelogError } from 'tidelog';
import { z } from 'zod';

const Task = z.object({
  title: z.string().trim().min(1),
  votes: z.int().default(0),
  owner: z.string().optional(),
});

const store = createStore();
const todo = createMap(store, 'todo', {
  schema: Task,
  initial: [
    ['docs', { title: 'Write the docs' }],
    ['login', { title: 'Fix the login' }],
    ['icons', { title: 'Draw the icons' }],
  ],
});
const doing = createMap(store, 'doing', { schema: Task });
const done = createMap(store, 'done', { schema: Task });
const columns = [todo, doing, done];
const history = createHistory(store, { origins: ['me'] });

type Column = ReturnType<typeof todo.snapshot>;

function heading(text: string): void {
  console.log(`\n${text}\n${'─'.repeat(text.length)}`);
}

function printBoard(snapshots: readonly Column[]): void {
  const cells = snapshots.map((snapshot, index) => [
    columns[index]?.name.toUpperCase(),
    ...Array.from(
      snapshot.values(),
      ({ title, votes, owner }) =>
        `${title}${votes ? ` +${votes}` : ''}${owner ? ` @${owner}` : ''}`,
    ),
  ]);
  for (let row = 0; cells.some((column) => row < column.length); row++) {
    console.log(`  ${cells.map((column) => (column[row] ?? '').padEnd(26)).join('')}`.trimEnd());
  }
}

function printRefusal(who: string, error: unknown): void {
  if (!(error instanceof TidelogError)) throw error;
  console.log(`  ${who} refused with ${error.code}\n    ${error.message}`);
}

function printCommit({ version, label, origin, changes }: Commit): void {
  const summary = changes.map(({ type, collection, key }) => `${type} ${collection}/${key}`);
  const about = `${label}${origin ? ` (${origin})` : ''}`;
  console.log(`  v${version}  ${about.padEnd(16)}${summary.join(', ')}`);
}

/** Sends two messages as one transaction, so that both apply or neither does. */
async function claim(key: string, owner: string): Promise<void> {
  try {
    await store.send(
      [
        { collection: 'todo', type: 'moveTo', target: 'doing', key },
        { collection: 'doing', type: 'patch', key, fields: { owner } },
      ],
      { label: 'Claim', origin: owner },
    );
    console.log(`  ${owner} got it`);
  } catch (error) {
    printRefusal(`${owner} was`, error);
  }
}

function undo(): void {
  const { status, label, conflicts = [] } = history.undo();
  const locations = conflicts.map(({ collection, key }) => ` at ${collection}/${key}`);
  console.log(`  Undo "${label}": ${status}${locations.join(',')}`);
}

const snapshotColumns = (): Column[] => columns.map((column) => column.snapshot());

heading('The board');
const atStart = snapshotColumns();
printBoard(atStart);

const totals: number[] = [];
derive(columns, (...snapshots) => snapshots.reduce((sum, { size }) => sum + size, 0)).subscribe(
  (total) => totals.push(total),
);

heading('Three senders compete for one task');
await Promise.all(['web', 'phone', 'bot'].map((sender) => claim('login', sender)));

heading('An atomic move');
store.transact(
  () => {
    todo.update('docs', (task) => {
      task.votes += 2;
    });
    todo.moveTo(done, 'docs');
  },
  { label: 'Finish', origin: 'me' },
);
printBoard(snapshotColumns());
console.log(`  Task totals that a subscriber has seen so far: ${totals.join(', ')}`);

heading('A refused write takes its whole transaction back');
try {
  store.transact(() => {
    todo.delete('icons');
    todo.set('blank', { title: '   ' });
  });
} catch (error) {
  printRefusal('It was', error);
}
console.log(
  `  "icons" is ${todo.has('icons') ? 'still there' : 'gone'}, at version ${store.version}`,
);

heading("Undo takes back my edit, and keeps the server's");
const fromServer = { label: 'Sync', origin: 'server', undoable: false };
store.transact(() => todo.patch('icons', { title: 'Draw a logo' }), {
  label: 'Rename',
  origin: 'me',
});
store.transact(() => todo.patch('icons', { votes: 7 }), fromServer);
undo();
printBoard(snapshotColumns());

heading('Undo says when it cannot: the server has deleted the task that I finished');
store.transact(() => done.delete('docs'), fromServer);
undo();
printBoard(snapshotColumns());

heading('The snapshots from the start have not changed');
printBoard(atStart);

heading('The log');
store.commitsSince(0).subscribe(printCommit);
store.close();
