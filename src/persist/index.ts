export type { StoredRecords } from '../sync/records.js';
export type { StorageBackend } from './backend.js';
export type { StoredData } from './migration.js';
export type { PersistOptions } from './open.js';
export { type Persistence, persist } from './persist.js';
export type { SaveStatus } from './saver.js';
