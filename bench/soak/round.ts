import assert from 'node:assert';
import { anyOf, random } from './lane.js';
import type { World } from './world.js';

const TURNS = 600;
/** Within the history's default limit. */
const UNDONE_WRITES = 50;

class Abandoned extends Error {}

function writeAny({ lanes }: World, isSent = false): unknown {
  return anyOf(lanes)[1].write(isSent);
}

/** Gives a function that puts the models back as they are now. */
function checkpoint({ lanes }: World): () => void {
  const saved = lanes.map(({ model }) => ({ model, rows: [...model] }));
  return () => {
    for (const { model, rows } of saved) model.splice(0, model.length, ...rows);
  };
}

function writeMany(world: World, count: number): number {
  for (let done = 0; done < count; done++) writeAny(world);
  return count;
}

/** Direct writes, messages and transactions, some of which the history takes as other people's. */
async function mix(world: World): Promise<number> {
  const sent: unknown[] = [];
  let count = 0;
  for (let turn = 0; turn < TURNS; turn++) {
    const choice = random(10);
    if (choice < 5) count += writeMany(world, 1);
    else if (choice < 8) sent.push(writeAny(world, true));
    else count += world.store.transact(() => writeMany(world, 3), { undoable: choice === 8 });
  }
  await Promise.all(sent);
  return count + sent.length;
}

function rollBack(world: World): number {
  const restore = checkpoint(world);
  let count = 0;
  const work = (): void => {
    count = writeMany(world, 10);
    throw new Abandoned();
  };
  assert.throws(() => world.store.transact(work), Abandoned);
  restore();
  return count;
}

function travel(world: World): number {
  const { store, history } = world;
  const [start, before] = [store.version, checkpoint(world)];
  let count = writeMany(world, UNDONE_WRITES);
  // A write that happened to change nothing made no commit, and so no step.
  const [steps, after] = [store.version - start, checkpoint(world)];
  const go = (way: 'undo' | 'redo', restore: () => void): void => {
    for (let step = 0; step < steps; step++) assert.strictEqual(history[way]().status, 'done');
    count += steps;
    restore();
    world.verify();
  };
  go('undo', before);
  // Otherwise the next write has a redo stack to drop.
  if (random(2) === 0) go('redo', after);
  return count;
}

/** Gives the number of operations: writes, undos and redos. */
export async function playRound(world: World): Promise<number> {
  const unwatch = world.watchNewest();
  const count = (await mix(world)) + rollBack(world) + travel(world);
  unwatch();
  return count;
}
