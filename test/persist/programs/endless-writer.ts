/** Writes until it is killed. It prints as each write begins, and each version that is confirmed. */
import { writeSync } from 'node:fs';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import { createLedger } from './ledger.js';

const backend = sqlite(process.argv[2]);
const announced =
  (method) =>
  (...args) => {
    writeSync(1, `${method}\n`);
    return backend[method](...args);
  };

const { store, advance } = createLedger();
const saved = await persist(store, {
  ...backend,
  append: announced('append'),
  checkpoint: announced('checkpoint'),
});
for (;;) {
  for (let commit = 0; commit < 25; commit++) advance();
  await saved.flush();
  writeSync(1, `${store.version}\n`);
}
