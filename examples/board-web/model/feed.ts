/** The "Server feed" demo, which simulates a server that edits the board. */
import type { Commit, Meta } from 'tidelog';
import { seededRandom } from '../../random.js';
import type { Board } from './board.js';
import { TAGS } from './card.js';
import { quote } from './format.js';

export const FEED_INTERVAL = 800;
export const SERVER = 'server';

const random = seededRandom();

const AS_SERVER: Meta = { origin: SERVER, undoable: false };

export const fromServer = (label: string): Meta => ({ ...AS_SERVER, label });

/** Returns the id of the card that a commit of `edits$` changed, unless it changed several. */
export function editedCardId({ changes }: Commit): string | undefined {
  const [change] = changes;
  // Adding, moving or deleting one card takes at most two changes.
  if (!change || changes.length > 2) return undefined;
  return String(change.key ?? ('value' in change ? change.value : change.previous));
}

/**
 * Votes on cards and changes their tags on a timer. Returns a function that stops it.
 *
 * After each of the user's edits it votes on the same card, so that undo has another writer's change to
 * keep or to conflict with. Otherwise it picks a visible card or, if there is none, one of the first.
 */
export function startFeed(board: Board, visibleIds: () => string[]): () => void {
  const { store, cards } = board;
  let lastEdited: string | undefined;
  const edits = board.edits$.subscribe((commit) => {
    // Other tabs' commits are not undoable here, so this sees only the user's own edits.
    if (commit.undoable !== false) lastEdited = editedCardId(commit);
  });

  function pick(): string | undefined {
    const ids = visibleIds().filter((id) => cards.has(id));
    if (ids.length > 0) return ids[random(ids.length)];
    return cards.size > 0 ? cards.at(random(Math.min(cards.size, 12)))?.[0] : undefined;
  }

  const timer = setInterval(() => {
    const followsEdit = lastEdited !== undefined && cards.has(lastEdited);
    const id = followsEdit ? lastEdited : pick();
    lastEdited = undefined;
    const card = id && cards.get(id);
    if (!card) return;

    if (followsEdit || random(6) > 0) {
      board.vote(id, AS_SERVER);
    } else {
      const tag = TAGS[(TAGS.indexOf(card.tag) + 1) % TAGS.length] ?? card.tag;
      const label = `Tag ${quote(card.title)} as ${tag}`;
      store.transact(() => cards.patch(id, { tag }), fromServer(label));
    }
  }, FEED_INTERVAL);

  return () => {
    clearInterval(timer);
    edits.unsubscribe();
  };
}
