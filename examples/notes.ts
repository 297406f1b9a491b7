/** Keeps notes in a SQLite file. Each run carries out one command, and prints the notes. */
import { existsSync } from 'node:fs';
import { createList, createStore, TidelogError } from 'tidelog';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import { z } from 'zod';
import { resolveUserPath } from './input.js';

const USAGE = 'Usage: npm run notes -- FILE [add TEXT | done NUMBER | remove NUMBER]';

class UsageError extends Error {}

const Note = z.object({ text: z.string().trim().min(1), isDone: z.boolean(), added: z.date() });

const store = createStore();
const notes = createList(store, 'notes', { schema: Note });

function indexOf(number: string): number {
  if (/^\d+$/.test(number) && Number(number) >= 1 && Number(number) <= notes.size) {
    return Number(number) - 1;
  }
  throw new UsageError(`There is no note "${number}".`);
}

const COMMANDS = new Map<string, (argument: string) => unknown>([
  ['add', (text) => notes.push({ text, isDone: false, added: new Date() })],
  ['done', (number) => notes.update(indexOf(number), (note) => ({ ...note, isDone: true }))],
  ['remove', (number) => notes.removeAt(indexOf(number))],
]);

async function run([file, name, ...words]: string[]): Promise<void> {
  const command = COMMANDS.get(name ?? '');
  const argument = words.join(' ').trim();
  if (!file || file.startsWith('-') || (name !== undefined && !(command && argument))) {
    throw new UsageError(USAGE);
  }
  const path = resolveUserPath(file);
  if (name !== 'add' && !existsSync(path)) {
    throw new UsageError(`There is no ${path}. Adding a note creates it.`);
  }

  const saved = await persist(store, sqlite(path));
  try {
    command?.(argument);
  } finally {
    // Closing flushes first, so what is printed below is on the disk.
    await saved.close();
  }

  notes.toArray().forEach(({ text, isDone, added }, index) => {
    console.log(`${index + 1}. [${isDone ? 'x' : ' '}] ${text} (${added.toDateString()})`);
  });
  if (notes.size === 0) console.log('No notes.');
}

try {
  await run(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof TidelogError || error instanceof UsageError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
