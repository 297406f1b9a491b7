import { type Frozen, TidelogError } from 'tidelog';
import { z } from 'zod';

export const COLUMNS = ['todo', 'doing', 'done'] as const;
export type Column = (typeof COLUMNS)[number];
export const HEADINGS: Record<Column, string> = { todo: 'To do', doing: 'Doing', done: 'Done' };

export const TAGS = ['feature', 'bug', 'design', 'docs'] as const;
export type Tag = (typeof TAGS)[number];
export const DEFAULT_TAG: Tag = 'feature';

export const CardSchema = z.object({
  // Not trimmed: each keystroke is stored, and a trim would swallow the space between two words.
  title: z.string().regex(/\S/, 'A card needs a title.').max(80, 'Keep it to 80 characters.'),
  tag: z.enum(TAGS).default(DEFAULT_TAG),
  votes: z.int().min(0).default(0),
});
export type Card = Frozen<z.output<typeof CardSchema>>;
export type CardInput = z.input<typeof CardSchema>;

export function byColumn<T>(make: (column: Column) => T): Record<Column, T> {
  return { todo: make('todo'), doing: make('doing'), done: make('done') };
}

/** Runs a write, and gives the schema's complaint if it is refused. */
export function refusalOf(write: () => void): string | undefined {
  try {
    write();
    return undefined;
  } catch (error) {
    if (!(error instanceof TidelogError && error.issues)) throw error;
    return error.issues.map(({ message }) => message).join(' ');
  }
}

export const quote = (title: string): string => `“${title}”`;
export const numeral: (value: number) => string = new Intl.NumberFormat('en').format;
export const counted = (count: number, noun: string): string =>
  `${numeral(count)} ${noun}${count === 1 ? '' : 's'}`;
