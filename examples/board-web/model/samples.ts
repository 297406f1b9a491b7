/** Adds and removes sample cards, to make a large board. These commits are not undoable. */
import { filter, firstValueFrom } from 'rxjs';
import type { Source } from 'tidelog';
import { seededRandom } from '../../random.js';
import type { Board } from './board.js';
import { COLUMNS, TAGS } from './card.js';
import { fromServer } from './feed.js';
import { formatNumber } from './format.js';
import type { SaveStatus } from './saving.js';

const BATCH_SIZE = 1_000;
/** A tab that closes can put aside only about a million characters of pending writes. */
const MAX_PENDING = 4;
const PREFIX = 'sample-';
const VERBS = ['Fix', 'Test', 'Redesign', 'Document', 'Speed up', 'Translate', 'Simplify', 'Audit'];
const AREAS = ['billing', 'upload', 'calendar', 'inbox', 'checkout', 'profile', 'report', 'map'];
const PARTS = ['form', 'page', 'menu', 'filter', 'dialog', 'cache', 'chart', 'settings', 'alerts'];

export const isSample = (id: string): boolean => id.startsWith(PREFIX);

/** Waits for storage to keep up, and then for a new task, so that the page stays responsive. */
async function waitForStorage(saving: Source<SaveStatus>): Promise<void> {
  await firstValueFrom(saving.snapshot$.pipe(filter(({ pending }) => pending < MAX_PENDING)));
  await new Promise((resolve) => setTimeout(resolve));
}

/** Each batch is one commit, far below the size that a tab may send. */
export async function loadSamples(
  board: Board,
  saving: Source<SaveStatus>,
  count: number,
): Promise<void> {
  const { store, cards, columns } = board;
  const random = seededRandom();
  const pick = <T>(choices: readonly T[]): T => choices[random(choices.length)] as T;

  for (let loaded = 0; loaded < count; loaded += BATCH_SIZE) {
    await waitForStorage(saving);
    const entries = Array.from({ length: Math.min(BATCH_SIZE, count - loaded) }, (_, offset) => {
      const title = `${pick(VERBS)} the ${pick(AREAS)} ${pick(PARTS)} #${loaded + offset + 1}`;
      return [PREFIX + board.newId(), { title, tag: pick(TAGS), votes: random(10) }] as const;
    });
    const ids = entries.map(([id]) => id);
    store.transact(
      () => {
        cards.setAll(entries);
        COLUMNS.forEach((column, columnIndex) => {
          const columnIds = ids.filter(
            (_, offset) => (loaded + offset) % COLUMNS.length === columnIndex,
          );
          columns[column].push(...columnIds);
        });
      },
      fromServer(`Load cards ${formatNumber(loaded + 1)} to ${formatNumber(loaded + ids.length)}`),
    );
  }
}

/** Removes the samples in batches, the newest first. */
export async function removeSamples(
  { store, cards, columns }: Board,
  saving: Source<SaveStatus>,
): Promise<void> {
  const ids = [...cards.keys()].filter(isSample);
  while (ids.length > 0) {
    await waitForStorage(saving);
    const batch = new Set(ids.splice(-BATCH_SIZE));
    store.transact(
      () => {
        for (const column of COLUMNS) columns[column].removeWhere((id) => batch.has(id));
        for (const id of batch) cards.delete(id);
      },
      fromServer(`Remove ${formatNumber(batch.size)} sample cards`),
    );
  }
}
