export { useSnapshot } from './use-snapshot.js';
