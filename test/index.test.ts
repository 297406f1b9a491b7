import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ENTRIES } from '../entries.config.js';

/** What is released must stay. Names that start in upper case are types, but for TidelogError. */
const SURFACE = {
  index: `Aggregator AsyncOptions AsyncTransaction Change ChangeSet Commit Cursor ErrorCode Frozen GroupedView HistoryOptions
    HistorySnapshot Issue ListCollection ListMessage ListSnapshot MapCollection MapMessage
    MapSnapshot Meta MultisetCollection MultisetMessage MultisetSnapshot PriorityQueueCollection
    PriorityQueueMessage PriorityQueueSnapshot QueueCollection QueueMessage Recipe SetCollection
    SetMessage SetSnapshot SortedMapCollection SortedMapSnapshot Source Store StoreMessage StoreOptions
    TidelogError UndoGroup UndoHistory UndoResult ValueCollection ValueMessage View createHistory createList
    createMap createMultiset createPriorityQueue createQueue createSet createSortedMap createStore
    createValue defineCommand derive expire optimistic view`,
  algorithms: `between cached cachedAsync cursorOf cycle equalRange find lowerBound merge pairs
    reversed rotated upperBound`,
  react: 'useSnapshot',
  devtools: 'devtools',
  persist: 'PersistOptions Persistence SaveStatus StorageBackend StoredData StoredRecords persist',
  sqlite: 'sqlite',
  indexeddb: 'indexedDb',
  replicate:
    'Link LinkStatus Peer PeerStatus Refusal ServeOptions ShareOptions connect serve share tabs webSocket',
  redis: 'redis',
};

const program = ts.createProgram(Object.values(ENTRIES), {
  module: ts.ModuleKind.NodeNext,
  types: [],
});
const checker = program.getTypeChecker();
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

test.each(Object.entries(ENTRIES))(
  '%s exports exactly its list, each with a doc comment',
  async (entry, path) => {
    const names = SURFACE[entry].split(/\s+/);
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(path)),
    );
    expect(symbols.map(({ name }) => name).sort()).toEqual(names);

    const targetOf = (symbol) =>
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const bare = symbols.filter(
      (symbol) => targetOf(symbol).getDocumentationComment(checker).length === 0,
    );
    expect(bare.map(({ name }) => name)).toEqual([]);

    const values = names.filter((name) => /^[a-z]|^TidelogError$/.test(name));
    expect(Object.keys(await import(`../${path}`)).sort()).toEqual(values);
    expect(manifest.exports[entry === 'index' ? '.' : `./${entry}`].import.default).toBe(
      `./dist/${entry}.js`,
    );
  },
);
