/** Pages of a view that are computed whole: at each keystroke in a search box, and at the first build. */
import { collectGarbage } from '../harness/heap.js';
import { timeAsync } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Entries, type Item, Model, verifyItems } from './model.js';
import { lowestOf, type Open, pageOf } from './writes.js';

export type Titled = Item & { title: string };

export interface Search {
  /** Shows the `PAGE` items of lowest score whose title includes `text`. It is timed until it settles. */
  find(text: string): unknown;
  /** What the subscriber was last handed. */
  items(): Iterable<Item>;
}

/** Builds and subscribes to the `PAGE` open items of lowest score. Returns a function that reads them. */
export type Build = () => Shown | Promise<Shown>;
type Shown = () => Iterable<Item>;

const WORDS = `add audit backup billing board broken button cache cancel chart check column comment
  crash delete deploy dialog draft editor email empty error export filter fix folder footer header
  image import invoice label layout link list login menu missing mobile move order page payment print
  profile refresh release remove rename repair replace reply report reset review save search slow
  sort table test update upload window`.split(/\s+/);
const WORDS_IN_TITLE = 4;

/** A word is typed and deleted again. It matches from 6% of the titles up to all of them. */
const WORD = 'report';
const KEYSTROKES = Array.from({ length: 2 * WORD.length }, (_, stroke) =>
  WORD.slice(0, WORD.length - Math.abs(WORD.length - 1 - stroke)),
);

function titledItems(size: number): Titled[] {
  const model = new Model(size);
  return model.items().map(({ id, score, isOpen }) => {
    const words = Array.from({ length: WORDS_IN_TITLE }, () => WORDS[model.random(WORDS.length)]);
    return { id, score, isOpen, title: words.join(' ') };
  });
}

/** The search starts empty. Keystrokes differ widely in cost, so a run is made of whole cycles. */
export function searching(open: Open<Search | Promise<Search>, Titled[]>): Entry {
  return async ({ size, budget }) => {
    const items = titledItems(size);
    const cycle = KEYSTROKES.map((text) => ({
      text,
      page: lowestOf(items.filter(({ title }) => title.includes(text))),
    }));
    const subject = await open(titledItems(size), () => {});
    return {
      async run() {
        let total = 0;
        let count = 0;
        do {
          for (const { text, page } of cycle) {
            total += await timeAsync(() => subject.find(text));
            verifyItems(subject.items(), page);
          }
          count += cycle.length;
        } while (total < budget * 1e6);
        return total / count;
      },
    };
  };
}

/**
 * Each build is on a newly loaded collection, so that it can reuse nothing of the one before. V8 drops
 * compiled code with the last object of its classes. So a small view is kept alive, unless the build
 * `isCold`, as the very first of a program is.
 */
export function building(
  load: (entries: Entries) => Build | Promise<Build>,
  isCold = false,
): Entry {
  return async ({ size, budget }) => {
    const model = new Model(size);
    const page = pageOf(model.items());
    const small = new Model(Math.min(size, 1000));
    const kept = isCold ? undefined : await (await load(small.entries()))();
    return {
      verify: () => kept && verifyItems(kept(), pageOf(small.items())),
      async run() {
        let total = 0;
        let count = 0;
        do {
          const build = await load(model.entries());
          let shown: Shown = () => [];
          collectGarbage();
          total += await timeAsync(async () => {
            shown = await build();
          });
          verifyItems(shown(), page);
          count++;
        } while (total < budget * 1e6);
        return total / count;
      },
    };
  };
}
