import { type Frozen, TidelogError } from 'tidelog';
import { z } from 'zod';

export const COLUMNS = ['todo', 'doing', 'done'] as const;
export type Column = (typeof COLUMNS)[number];
export const HEADINGS: Record<Column, string> = { todo: 'To do', doing: 'Doing', done: 'Done' };

export const TAGS = ['feature', 'bug', 'design', 'docs'] as const;
export type Tag = (typeof TAGS)[number];
export const DEFAULT_TAG: Tag = 'feature';

export const CardSchema = z.object({
  // Each keystroke is stored, so trimming the title would remove the space before the next word.
  title: z.string().regex(/\S/, 'A card needs a title.').max(80, 'Keep it to 80 characters.'),
  tag: z.enum(TAGS).default(DEFAULT_TAG),
  votes: z.int().min(0).default(0),
});
export type Card = Frozen<z.output<typeof CardSchema>>;
export type CardInput = z.input<typeof CardSchema>;

export function byColumn<T>(make: (column: Column) => T): Record<Column, T> {
  return { todo: make('todo'), doing: make('doing'), done: make('done') };
}

/** Runs a write. If the schema rejects it, returns the schema's message instead of throwing. */
export function validationErrorOf(write: () => void): string | undefined {
  try {
    write();
    return undefined;
  } catch (error) {
    if (!(error instanceof TidelogError && error.issues)) throw error;
    return error.issues.map(({ message }) => message).join(' ');
  }
}
