import type { Entry } from '../harness/trial.js';
import { saving } from '../work/saving.js';
import { openBatched } from './tinybase/saved.js';

export const save: Entry = saving(openBatched);
