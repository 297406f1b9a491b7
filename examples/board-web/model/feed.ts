import type { Commit, Meta } from 'tidelog';
import { seededRandom } from '../../random.js';
import type { Board } from './board.js';
import { quote, TAGS } from './card.js';

export const FEED_INTERVAL = 800;
export const SERVER = 'server';

const random = seededRandom();

const AS_SERVER: Meta = { origin: SERVER, undoable: false };

export const fromServer = (label: string): Meta => ({ ...AS_SERVER, label });

/** The card that one of the board's `edits$` is about, if it is about exactly one. */
export function subjectOf({ changes }: Commit): string | undefined {
  const [change] = changes;
  if (!change || changes.length > 2) return undefined;
  return String(change.key ?? ('value' in change ? change.value : change.previous));
}

/**
 * Plays a server that votes on cards and retags them, until the returned function is called. It
 * answers each of the visitor's edits with a vote on the same card, so that undo has something to
 * keep or to conflict with. Otherwise it takes a card that is `watched`, or else an early one.
 */
export function startFeed(board: Board, watched: () => string[]): () => void {
  const { store, cards } = board;
  let awaitingAnswer: string | undefined;
  const edits = board.edits$.subscribe((commit) => {
    // Other tabs' commits are not undoable here, so it answers only this tab's edits.
    if (commit.undoable !== false) awaitingAnswer = subjectOf(commit);
  });

  function pick(): string | undefined {
    const ids = watched().filter((id) => cards.has(id));
    if (ids.length > 0) return ids[random(ids.length)];
    return cards.size > 0 ? cards.at(random(Math.min(cards.size, 12)))?.[0] : undefined;
  }

  const timer = setInterval(() => {
    const isAnswer = awaitingAnswer !== undefined && cards.has(awaitingAnswer);
    const id = isAnswer ? awaitingAnswer : pick();
    awaitingAnswer = undefined;
    const card = id && cards.get(id);
    if (!card) return;

    if (isAnswer || random(6) > 0) {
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
