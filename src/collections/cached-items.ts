/**
 * Keeps a snapshot's `items` for as long as the application holds that array.
 *
 * The log holds a thousand old snapshots. If each kept its array, a table that reads `items` after every
 * write would hold a thousand copies of its collection. So a large array is held only weakly once the
 * current task has ended. It cannot be weak from the start: JavaScript keeps the target of a new WeakRef
 * until the task ends, so a long loop of writes would keep every one of its arrays.
 */
import { Fifo } from '../tree/mutable/fifo.js';
import { nextTask } from '../util/tasks.js';

/** A shorter array is not worth a task, and is simply kept. */
const LARGE = 128;
/**
 * The most caches that wait to be weakened, since waiting keeps them alive too. An earlier one stays strong
 * and is freed with its snapshot, which a log of the default length has dropped by then.
 */
const MAX_WAITING = 1000;

const waiting = /* @__PURE__ */ new Fifo<CachedItems<unknown>>();

export class CachedItems<Item> {
  #strong: readonly Item[] | undefined;
  #weak: WeakRef<readonly Item[]> | undefined;

  get(): readonly Item[] | undefined {
    return this.#strong ?? this.#weak?.deref();
  }

  /** Returns `items`. */
  set(items: readonly Item[]): readonly Item[] {
    this.#strong = items;
    if (items.length < LARGE) return items;
    if (waiting.length === 0) void nextTask().then(weakenWaiting);
    if (waiting.length === MAX_WAITING) waiting.shift();
    waiting.push(this);
    return items;
  }

  weaken(): void {
    this.#weak = new WeakRef(this.#strong as readonly Item[]);
    this.#strong = undefined;
  }
}

function weakenWaiting(): void {
  for (let cache = waiting.shift(); cache; cache = waiting.shift()) cache.weaken();
}
