export type { StoredRecords } from '../sync/records.js';
export type { StorageBackend } from './backend.js';
export type { StoredData } from './migration.js';
export { type Persistence, type PersistOptions, persist } from './persist.js';
export type { SaveStatus } from './saver.js';
