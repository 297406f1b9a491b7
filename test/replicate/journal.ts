/** The test's side of tellers. Each is a journal with `call(method)`. */
import { expect } from 'vitest';

/** What a teller has reported, which outlives it. */
export function createJournal() {
  const journal = { shown: [], statuses: [], resolved: [] };
  return { ...journal, report: (kind, value) => void journal[kind].push(value) };
}

export const callAll = (tellers, method) => Promise.all(tellers.map(({ call }) => call(method)));

export async function writerAmong(tellers) {
  const writers = () => tellers.filter(({ statuses }) => statuses.at(-1) === 'writer');
  await expect.poll(() => writers().length).toBe(1);
  return writers()[0];
}

/** Resolves once each has had some more sends resolved. */
export async function progress(tellers) {
  const goals = tellers.map(({ resolved }) => [resolved, resolved.length + 40]);
  await expect.poll(() => goals.every(([resolved, goal]) => resolved.length >= goal)).toBe(true);
}

/** Stops the living, and holds all that anyone was shown or promised against their last state. */
export async function expectOneHistory(living, dead = []) {
  await callAll(living, 'stop');
  const states = await callAll(living, 'state');
  for (const state of states) expect(state).toEqual(states[0]);
  const notes = states[0][2];
  const distinct = new Set(notes);
  expect(distinct.size).toBe(notes.length);
  for (const { shown, resolved } of [...living, ...dead]) {
    expect(resolved.filter((note) => !distinct.has(note))).toEqual([]);
    const sizes = shown.map(([size]) => size).sort((a, b) => a - b);
    expect(shown).toEqual(sizes.map((size) => [size, notes[size - 1] ?? null, size]));
  }
}
