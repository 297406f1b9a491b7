/** Writes until a flush fails, and reports. When its input ends, it flushes again and reports. */
import { once } from 'node:events';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import { createLedger } from './ledger.js';

const { store, advance } = createLedger();
const saved = await persist(store, sqlite(process.argv[2]));

function report(rejection) {
  const { savedVersion, error } = saved.snapshot();
  console.log(
    JSON.stringify({ version: store.version, savedVersion, shown: error?.code, rejection }),
  );
}

try {
  while (store.version < 5000) {
    for (let commit = 0; commit < 10; commit++) advance();
    await saved.flush();
  }
  report();
} catch (error) {
  advance();
  report(error.code);
}
await once(process.stdin.resume(), 'end');
await saved.flush();
report();
