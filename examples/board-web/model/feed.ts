import type { Commit, Meta } from 'tidelog';
import { seededRandom } from '../../random.js';
import type { Board } from './board.js';
import { quote, TAGS } from './card.js';

export const FEED_INTERVAL = 800;
export const SERVER = 'server';

const random = seededRandom();

export const fromServer = (label: string): Meta => ({ label, origin: SERVER, undoable: false });

/** The card that a commit is about, if it is about exactly one. */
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
export function startFeed({ store, cards }: Board, watched: () => string[]): () => void {
  let awaitingAnswer: string | undefined;
  const edits = store.commits$.subscribe((commit) => {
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

    const tag = TAGS[(TAGS.indexOf(card.tag) + 1) % TAGS.length] ?? card.tag;
    const [label, fields] =
      isAnswer || random(6) > 0
        ? [`Vote for ${quote(card.title)}`, { votes: card.votes + 1 }]
        : [`Tag ${quote(card.title)} as ${tag}`, { tag }];
    store.transact(() => cards.patch(id, fields), fromServer(label));
  }, FEED_INTERVAL);

  return () => {
    clearInterval(timer);
    edits.unsubscribe();
  };
}
