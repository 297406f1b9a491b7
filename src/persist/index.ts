export type { StorageBackend, StoredRecords } from './backend.js';
export type { StoredData } from './migration.js';
export { type Persistence, type PersistOptions, persist } from './persist.js';
export type { SaveStatus } from './saver.js';
