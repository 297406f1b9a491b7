/** The simpler work of tidelog's own that some rows are measured against, run by run. */
import type { Entry } from '../harness/trial.js';
import { partitionedWrites } from '../work/groups.js';
import { openPartitioned } from './tidelog/views.js';
import * as tidelog from './tidelog.js';

export { queue as priorityQueue, set as move } from './tidelog.js';

export const rebase: Entry = (setting) => tidelog.rebase({ ...setting, size: 1000 });
export const groupViews: Entry = partitionedWrites(openPartitioned, 1);
