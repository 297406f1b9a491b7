/** A large board. Its cards come and go as the server's, so undo leaves them alone. */
import { filter, firstValueFrom } from 'rxjs';
import type { Source } from 'tidelog';
import { seededRandom } from '../../random.js';
import type { Board } from './board.js';
import { COLUMNS, numeral, TAGS } from './card.js';
import { fromServer } from './feed.js';
import type { Saving } from './saving.js';

const BATCH = 1_000;
/** A tab that closes can put aside only about a million characters of pending writes. */
const MOST_PENDING = 4;
const PREFIX = 'sample-';
const VERBS = ['Fix', 'Test', 'Redesign', 'Document', 'Speed up', 'Translate', 'Simplify', 'Audit'];
const AREAS = ['billing', 'upload', 'calendar', 'inbox', 'checkout', 'profile', 'report', 'map'];
const PARTS = ['form', 'page', 'menu', 'filter', 'dialog', 'cache', 'chart', 'settings', 'alerts'];

export const isSample = (id: string): boolean => id.startsWith(PREFIX);

/** Waits for storage to keep up, and then for a new task, so that the page answers between batches. */
async function nextTurn(saving: Source<Saving>): Promise<void> {
  await firstValueFrom(saving.snapshot$.pipe(filter(({ pending }) => pending < MOST_PENDING)));
  await new Promise((resolve) => setTimeout(resolve));
}

/** Each batch is one commit, far below the size that a tab may send. */
export async function loadSamples(
  board: Board,
  saving: Source<Saving>,
  count: number,
): Promise<void> {
  const { store, cards, columns } = board;
  const random = seededRandom();
  const pick = <T>(choices: readonly T[]): T => choices[random(choices.length)] as T;

  for (let loaded = 0; loaded < count; loaded += BATCH) {
    await nextTurn(saving);
    const entries = Array.from({ length: Math.min(BATCH, count - loaded) }, (_, offset) => {
      const title = `${pick(VERBS)} the ${pick(AREAS)} ${pick(PARTS)} #${loaded + offset + 1}`;
      return [PREFIX + board.newId(), { title, tag: pick(TAGS), votes: random(10) }] as const;
    });
    const ids = entries.map(([id]) => id);
    store.transact(
      () => {
        cards.setAll(entries);
        COLUMNS.forEach((column, turn) => {
          const share = ids.filter((_, offset) => (loaded + offset) % COLUMNS.length === turn);
          columns[column].push(...share);
        });
      },
      fromServer(`Load cards ${numeral(loaded + 1)} to ${numeral(loaded + ids.length)}`),
    );
  }
}

/** Takes them from the back, in batches as they came. */
export async function removeSamples(
  { store, cards, columns }: Board,
  saving: Source<Saving>,
): Promise<void> {
  const ids = [...cards.keys()].filter(isSample);
  while (ids.length > 0) {
    await nextTurn(saving);
    const batch = new Set(ids.splice(-BATCH));
    store.transact(
      () => {
        for (const column of COLUMNS) columns[column].removeWhere((id) => batch.has(id));
        for (const id of batch) cards.delete(id);
      },
      fromServer(`Remove ${numeral(batch.size)} sample cards`),
    );
  }
}
