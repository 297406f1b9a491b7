/** The simpler work of tidelog's own that two rows are measured against, run by run. */
export { queue as priorityQueue, set as move } from './tidelog.js';
