import { fileURLToPath } from 'node:url';

/** The package's entry points: `tidelog`, and `tidelog/<name>` for the rest. */
export const ENTRIES: Record<string, string> = {
  index: 'src/index.ts',
  algorithms: 'src/algorithms/index.ts',
  react: 'src/react/index.ts',
  devtools: 'src/devtools/index.ts',
  persist: 'src/persist/index.ts',
  sqlite: 'src/persist/backends/sqlite.ts',
  indexeddb: 'src/persist/backends/indexeddb.ts',
  replicate: 'src/replicate/index.ts',
  redis: 'src/replicate/backends/redis/backend.ts',
};

/** Lets Vite and Vitest run examples and tests on the source. */
export const SOURCE_ALIASES = Object.entries(ENTRIES).map(([name, path]) => ({
  find: new RegExp(name === 'index' ? '^tidelog$' : `^tidelog/${name}$`),
  replacement: fileURLToPath(new URL(path, import.meta.url)),
}));
