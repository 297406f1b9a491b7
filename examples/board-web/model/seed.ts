import type { Card, Column } from './card.js';

/** The first cards. Their ids are fixed, so that every tab starts from the same board. */
export const SEED: Record<Column, readonly (readonly [id: string, card: Card])[]> = {
  todo: [
    ['offline', { title: 'Keep drafts while offline', tag: 'feature', votes: 8 }],
    ['login', { title: 'Fix the login redirect loop', tag: 'bug', votes: 5 }],
    ['empty', { title: 'Draw the empty states', tag: 'design', votes: 2 }],
    ['upgrade', { title: 'Write the upgrade guide', tag: 'docs', votes: 1 }],
    ['export', { title: 'Export a board as CSV', tag: 'feature', votes: 0 }],
  ],
  doing: [
    ['search', { title: 'Search as you type', tag: 'feature', votes: 13 }],
    ['dates', { title: 'Fix due dates across time zones', tag: 'bug', votes: 4 }],
    ['dark', { title: 'Pick colours for dark mode', tag: 'design', votes: 6 }],
  ],
  done: [
    ['undo', { title: 'Undo across columns', tag: 'feature', votes: 21 }],
    ['keys', { title: 'List the keyboard shortcuts', tag: 'docs', votes: 3 }],
    ['scroll', { title: 'Fix the jumping scrollbar', tag: 'bug', votes: 7 }],
    ['logo', { title: 'Redraw the logo', tag: 'design', votes: 2 }],
  ],
};
